#include <linewise/drivers/io/deck/deck.hpp>
#include <linewise/drivers/io/deck/keys.hpp>
#include <linewise/drivers/io/deck/problems.hpp>
#include <linewise/drivers/io/deck/yaml.hpp>
#include <linewise/framework/methods/option_text.hpp>
#include <linewise/operators/scheme/side_conditions.hpp>

#include <fmt/format.h>

namespace linewise {
namespace {

// A deck may give a number as a formula.
std::string option_text(const Entry& entry, detail::OptionKind kind, const ValueReader& reader) {
  if (kind == detail::OptionKind::word) return entry.name();
  if (kind == detail::OptionKind::flag) return entry.flag() ? "true" : "false";
  if (kind == detail::OptionKind::number) return fmt::format("{}", reader.number(entry));
  return std::to_string(reader.whole_number(entry, 1, 1'000'000));
}

SolverOptions read_solver(const Entry& section, const ValueReader& reader) {
  SolverOptions options;
  for (const Entry& entry : section.entries()) {
    // The other keys, such as `process_grid`, are read with the problem.
    const std::optional<detail::OptionKind> kind = detail::option_kind(entry.key());
    if (!kind) continue;
    const std::string text = option_text(entry, *kind, reader);
    try {
      detail::set_option(options, entry.key(), text);
      detail::require_in_range(options);
    } catch (const InputError& error) {
      entry.fail(error.reason());
    }
  }
  return options;
}

void read_reference(const Entry& section, ValueReader& reader, Deck& deck) {
  if (section.entries().empty()) return;
  const std::vector<std::vector<Index>> shapes =
      std::visit([](const auto& problem) { return array_shapes(problem); }, deck.problem);
  TridiagonalDeck* const lines = std::get_if<TridiagonalDeck>(&deck.problem);
  deck.reference =
      lines != nullptr && lines->imaginary.any()
          ? reader.complex_values(section.at("solution"), shapes, lines->imaginary.reference)
          : reader.values(section.at("solution"), shapes);
  if (const std::optional<Entry> bound = section.find("max_error")) {
    const double max_error = reader.number(*bound);
    if (max_error < 0) bound->fail(fmt::format("the value is {}; give 0 or more", max_error));
    deck.max_error = max_error;
  }
}

NamedFile read_system_file(const Entry& entry, const Deck& deck) {
  if (std::holds_alternative<TridiagonalDeck>(deck.problem)) {
    entry.fail(
        "a tridiagonal deck does not take this key; it is for the system that a grid and an "
        "equation give");
  }
  const Problem& problem = std::get<EllipticDeck>(deck.problem).problem;
  if (detail::has_open_side(problem.grid, problem.boundary)) {
    entry.fail(
        "an open side ties each of its points to every other, so the problem has no sparse "
        "system to write; remove this key");
  }
  return {entry.path(), read_path(entry)};
}

void read_output(const Entry& section, Deck& deck) {
  for (const Entry& entry : section.entries()) {
    if (entry.key() == "matrix" || entry.key() == "rhs") {
      (entry.key() == "matrix" ? deck.matrix_file : deck.rhs_file) = read_system_file(entry, deck);
      continue;
    }
    std::vector<NamedFile>& files = entry.key() == "picture" ? deck.pictures : deck.solutions;
    for (const Entry& item : entry.items()) {
      // In `a.npy, b.h5` YAML sees one path.
      const std::string& text = item.text();
      if (text.find(", ") != text.npos && text.find('.') < text.find(", ") &&
          !entry.is(Node::Kind::list)) {
        item.fail("this looks like several paths; write them as [a.npy, b.h5]");
      }
      files.push_back({entry.path(), read_path(item)});
    }
  }
}

// Files must not depend on the ranks, and a file stores this text.
std::string resolved_text(Node tree) {
  for (Node& section : tree.children) {
    if (section.key != "solver") continue;
    std::erase_if(section.children, [](const Node& entry) { return entry.key == "process_grid"; });
  }
  std::erase_if(tree.children, [](const Node& section) {
    return section.key == "solver" && section.children.empty();
  });
  return to_yaml(tree);
}

}  // namespace

Deck read_deck(const Node& tree, const std::filesystem::path& file) {
  require_declared_keys(tree);
  const Entry root(tree);
  ValueReader reader(root, file.parent_path());
  Deck deck;
  if (root.find("tridiagonal")) {
    deck.problem = read_tridiagonal(root, reader);
  } else {
    deck.problem = read_elliptic(root, reader);
  }
  const std::optional<Entry> title = root.find("title");
  deck.title = title ? title->text() : file.filename().string();
  if (const std::optional<Entry> solver = root.find("solver"))
    deck.solver = read_solver(*solver, reader);
  if (const std::optional<Entry> reference = root.find("reference"))
    read_reference(*reference, reader, deck);
  if (const std::optional<Entry> output = root.find("output")) read_output(*output, deck);
  deck.inputs = reader.files();
  deck.resolved = resolved_text(tree);
  return deck;
}

}  // namespace linewise
