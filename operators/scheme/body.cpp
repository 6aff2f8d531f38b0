#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/scheme/body.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

namespace linewise::detail {
namespace {

constexpr std::size_t max_regions = std::numeric_limits<Label>::max() - 6;

Body body_of(const Region& region, std::size_t place, const Mesh& mesh) {
  const std::string subject =
      "regions." + (region.name.empty() ? std::to_string(place) : region.name);
  const Grid& grid = mesh.grid();
  const GridArray* const array = region.where.array();
  const bool is_of_cells =
      array != nullptr && grid.points() != grid.cells() &&
      !has_shape(array->shape, as_shape(mesh.order().outward(grid.points()), grid.dimensions()));
  Body body{
      {region.where, subject + ".where", is_of_cells ? mesh.cell_sites() : mesh.point_sites()},
      is_of_cells};
  if (const Dirichlet* const fixed = std::get_if<Dirichlet>(&region.condition)) {
    body.value.emplace(fixed->value, subject + ".dirichlet", mesh.point_sites());
  }
  return body;
}

}  // namespace

std::vector<Body> bodies_of(const std::vector<Region>& regions, const Mesh& mesh,
                            const PerSide<SideCondition>& sides) {
  if (regions.size() > max_regions) {
    throw InputError("regions", fmt::format("there are {}, and the limit is {}; join some, with an "
                                            "array for their values",
                                            regions.size(), max_regions));
  }
  std::vector<Body> bodies;
  for_each_side([&](Side side) {
    if (sides[side].is_fixed.is(0)) return;
    bodies.push_back({.where = sides[side].is_fixed, .value = sides[side].value, .side = side});
  });
  for (std::size_t place = 0; place < regions.size(); ++place) {
    bodies.push_back(body_of(regions[place], place, mesh));
  }
  return bodies;
}

void BodyMap::add_links(const Box& box, const PlacedView& row_sums, double CutLink::*term) const {
  using Run = std::pair<Index, Index>;
  const auto run_of = [](const CutLink& link) -> Run { return {link.at.third, link.at.second}; };
  const Run first{box.begin.third, box.begin.second};
  const Run last{box.end(Axis::third) - 1, box.end(Axis::second) - 1};
  if (box.size() == 0) return;
  for (const CutLink& link : std::span(std::ranges::lower_bound(links, first, {}, run_of),
                                       std::ranges::upper_bound(links, last, {}, run_of))) {
    if (contains(box, link.at)) row_sums[link.at] += link.*term;
  }
}

}  // namespace linewise::detail
