#include <linewise/drivers/io/files/point_arrays.hpp>
#include <linewise/operators/bodies/marking.hpp>
#include <linewise/operators/scheme/faces.hpp>

#include <memory>

namespace linewise {
namespace {

using detail::Mesh;
using detail::Quantity;

void read_cell_means(const Mesh& mesh, const Quantity& on_cells, const detail::PlacedView& means) {
  if (means.box.size() == 0) return;
  const detail::Patch cells = on_cells.sample(detail::cells_around(mesh, means.box));
  for_each_index(means.box, [&](const Indices& at) {
    const Box around = detail::cells_around(mesh, {at, {1, 1, 1}});
    double sum = 0;
    for_each_index(around, [&](const Indices& cell) { sum += cells[cell]; });
    means[at] = sum / static_cast<double>(around.size());
  });
}

GridArray at_points(const std::shared_ptr<const Mesh>& mesh, const Values& values) {
  const bool on_cells = values.array() != nullptr;
  const Quantity quantity(values, "equation.conductivity",
                          on_cells ? mesh->cell_sites() : mesh->point_sites());
  const bool averaged = mesh->has_vertices() && on_cells;
  return {detail::as_shape(mesh->grid().points(), mesh->grid().dimensions()),
          [mesh, quantity, averaged](const Box& box, FieldView out) {
            if (averaged) {
              read_cell_means(*mesh, quantity, {box, out});
            } else {
              quantity.sample({box, out});
            }
          },
          quantity.is_distributed()};
}

}  // namespace

std::vector<GridArray> conductivity_at_points(const Problem& problem) {
  if (!problem.equation.conductivity && problem.regions.empty()) return {};
  const std::shared_ptr<const Mesh> mesh = std::make_shared<Mesh>(
      problem.grid, detail::periodic_axes(problem.grid, problem.boundary), detail::AxisOrder());
  const Conductivity k = problem.equation.conductivity.value_or(Values(1.0));
  if (const Values* const scalar = std::get_if<Values>(&k)) return {at_points(mesh, *scalar)};
  std::vector<GridArray> components;
  for (const Axis axis : axes_of(problem.grid.dimensions()))
    components.push_back(at_points(mesh, std::get<PerAxis<Values>>(k)[axis]));
  return components;
}

std::optional<GridArray> regions_at_points(const Problem& problem) {
  if (problem.regions.empty()) return std::nullopt;
  return GridArray{detail::as_shape(problem.grid.points(), problem.grid.dimensions()),
                   [&problem](const Box& box, FieldView numbers) {
                     detail::region_numbers(problem, box, numbers);
                   }};
}

}  // namespace linewise
