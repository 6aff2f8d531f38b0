#include <linewise/drivers/io/files/point_arrays.hpp>
#include <linewise/operators/scheme/side_conditions.hpp>

#include <algorithm>
#include <memory>

namespace linewise {
namespace {

using detail::Mesh;
using detail::Quantity;

Box cells_at(const Mesh& mesh, Box points) {
  for (const Axis axis : axes_of(mesh.grid().dimensions())) {
    if (mesh.grid().points()[axis] == mesh.grid().cells()[axis]) continue;
    const Index wrap = mesh[axis].periodic ? 1 : 0;
    const Index end = std::min(points.end(axis), mesh.grid().cells()[axis] + wrap);
    points.begin[axis] = std::max(points.begin[axis] - 1, -wrap);
    points.count[axis] = end - points.begin[axis];
  }
  return points;
}

void read_cell_means(const Mesh& mesh, const Quantity& on_cells, const detail::PlacedView& means) {
  if (means.box.size() == 0) return;
  const detail::Patch cells = on_cells.sample(cells_at(mesh, means.box));
  for_each_index(means.box, [&](const Indices& at) {
    const Box around = cells_at(mesh, {at, {1, 1, 1}});
    double sum = 0;
    for_each_index(around, [&](const Indices& cell) { sum += cells[cell]; });
    means[at] = sum / static_cast<double>(around.size());
  });
}

GridArray at_points(const std::shared_ptr<const Mesh>& mesh, const Values& values) {
  const bool on_cells = values.array() != nullptr;
  const Quantity quantity(values, "equation.conductivity",
                          on_cells ? mesh->cell_sites() : mesh->point_sites());
  const bool averaged = mesh->grid().points() != mesh->grid().cells() && on_cells;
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

}  // namespace linewise
