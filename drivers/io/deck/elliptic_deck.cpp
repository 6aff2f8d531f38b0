#include <linewise/drivers/io/deck/problems.hpp>
#include <linewise/drivers/io/deck/sections.hpp>
#include <linewise/operators/solver/through_flow.hpp>

namespace linewise {
namespace {

using Kind = Node::Kind;
using Names = std::vector<std::string>;

// What an axis gets that a map of values by axis leaves out.
enum class Omitted { zero, error };

PerAxis<Values> read_per_axis(const Entry& entry, const Names& axes, Omitted omitted, Wanted wanted,
                              ValueReader& reader) {
  if (!entry.is(Kind::map)) entry.fail_kind();
  entry.require_keys_among(axes);
  PerAxis<Values> values;
  for (std::size_t i = 0; i < axes.size(); ++i) {
    if (omitted == Omitted::error || entry.find(axes[i]))
      values[all_axes[i]] = reader.values(entry.at(axes[i]), wanted);
  }
  return values;
}

Conductivity read_conductivity(const Entry& entry, const Names& axes, ValueReader& reader) {
  if (entry.is(Kind::map) && !entry.find("file") && !entry.find("dataset")) {
    return read_per_axis(entry, axes, Omitted::error, Wanted::on_cells, reader);
  }
  return reader.values(entry, Wanted::on_cells);
}

Form read_form(const Entry& entry) {
  if (entry.name() == "conservative") return Form::conservative;
  if (entry.name() != "advective") entry.fail_kind();
  return Form::advective;
}

Equation read_equation(const Entry& section, const Names& axes, ValueReader& reader) {
  Equation equation;
  for (const Entry& entry : section.entries()) {
    if (entry.key() == "operator") equation.operator_name = entry.name();
    if (entry.key() == "form") equation.form = read_form(entry);
    if (entry.key() == "source") equation.source = reader.values(entry);
    if (entry.key() == "conductivity")
      equation.conductivity = read_conductivity(entry, axes, reader);
    if (entry.key() == "reaction") equation.reaction = reader.values(entry);
    if (entry.key() == "velocity")
      equation.velocity = read_per_axis(entry, axes, Omitted::zero, Wanted::on_points, reader);
  }
  return equation;
}

std::optional<ProcessShape> read_process_grid(const Entry& entry, int dimensions,
                                              const ValueReader& reader) {
  if (entry.is(Kind::scalar) && entry.name() == "auto") return std::nullopt;
  const std::vector<Entry> counts = entry.items();
  if (counts.size() < (dimensions == 1 ? 1 : 2) || counts.size() > all_axes.size())
    entry.fail_kind();
  ProcessShape shape{1, 1, 1};
  for (std::size_t i = 0; i < counts.size(); ++i) {
    shape[all_axes[i]] = static_cast<int>(reader.whole_number(counts[i], 1, Index{1} << 20));
  }
  return shape;
}

}  // namespace

EllipticDeck read_elliptic(const Entry& deck, ValueReader& reader) {
  EllipticDeck result = read_grid(deck, reader);
  Problem& problem = result.problem;
  Names axes;
  for (const Axis axis : axes_of(problem.grid.dimensions()))
    axes.push_back(problem.grid.name(axis));
  if (const std::optional<Entry> equation = deck.find("equation")) {
    problem.equation = read_equation(*equation, axes, reader);
  }
  if (const std::optional<Entry> regions = deck.find("regions")) {
    problem.regions = read_regions(*regions, reader);
  }
  if (deck.find("effective")) {
    result.effective = read_effective(deck, problem);
    problem.boundary = detail::driven_along(result.effective.front());
  } else {
    problem.boundary = read_boundary(deck.at("boundary"), problem.grid, reader);
  }
  if (const std::optional<Entry> solver = deck.find("solver")) {
    for (const Entry& entry : solver->entries()) {
      if (entry.key() == "process_grid")
        result.process_grid = read_process_grid(entry, problem.grid.dimensions(), reader);
      if (entry.key() == "initial_guess")
        result.initial_guess = reader.values(entry, array_shapes(result));
    }
  }
  return result;
}

std::vector<std::vector<Index>> array_shapes(const EllipticDeck& deck) {
  const Grid& grid = deck.problem.grid;
  std::vector<std::vector<Index>> shapes(1);
  for (const Axis axis : axes_of(grid.dimensions())) shapes.front().push_back(grid.points()[axis]);
  return shapes;
}

}  // namespace linewise
