#include "operators/open/open_box.hpp"

#include <algorithm>
#include <cmath>
#include <sstream>

namespace linewise::test {
namespace {

Values rough_within(const OpenBox& box, double phase) {
  return [box, phase](double x, double y, double z) {
    const PerAxis<double> place{x, y, z};
    double angle = phase;
    for (const Axis axis : axes_of(box.dimensions)) {
      const double halves = std::round(2 * place[axis] / box.axes[axis].spacing);
      if (halves < 0 || halves > 2.0 * box.axes[axis].cells) return 0.0;
      angle = std::fmod(7.3 * angle + halves * (halves + 1.7), 5.0);
    }
    return 0.4 + std::sin(9 * angle);
  };
}

}  // namespace

double BoxAxis::volume(Index i) const {
  if (layout == Layout::cell || (i > 0 && i < cells)) return spacing;
  const Wall wall = walls[i == 0 ? End::min : End::max];
  if (wall == Wall::periodic) return i == 0 ? spacing : 0;
  return wall == Wall::open ? spacing : spacing / 2;
}

Problem OpenBox::problem(const PerSide<Index>& margin, const Condition& far) const {
  std::vector<GridAxis> lines;
  Boundary boundary;
  PerAxis<Values> k;
  for (const Axis axis : axes_of(dimensions)) {
    const BoxAxis& own = axes[axis];
    lines.push_back({.from = -own.spacing * margin.min[axis],
                     .to = own.spacing * (own.cells + margin.max[axis]),
                     .cells = own.cells + margin.min[axis] + margin.max[axis],
                     .layout = own.layout});
    k[axis] = own.conductivity;
    for (const End end : both_ends) {
      const std::array<Condition, 4> conditions{far, Dirichlet{rough_within(*this, 1)},
                                                Neumann{rough_within(*this, 2)}, Periodic{}};
      boundary.sides[{axis, end}] = conditions[static_cast<std::size_t>(own.walls[end])];
    }
  }
  return {Grid(lines),
          {.operator_name = "diffusion",
           .source = rough_within(*this, 0),
           .conductivity = k,
           .reaction = reaction},
          boundary};
}

std::vector<double> OpenBox::inner_part(const std::vector<double>& u, const PerSide<Index>& margin,
                                        const Indices& shift) const {
  const ConstFieldView all = ConstFieldView::packed(u.data(), problem(margin).grid.points());
  Box box{margin.min, problem().grid.points()};
  for (const Axis axis : all_axes) box.begin[axis] += shift[axis];
  std::vector<double> part(box.size());
  copy(all.part(box), FieldView::packed(part.data(), box.count));
  return part;
}

PerSide<Index> OpenBox::margins(const std::function<Index()>& cells) const {
  PerSide<Index> margin;
  detail::for_each_side([&](Side side) {
    if (axes[side.axis].walls[side.end] == Wall::open) margin[side] = cells();
  });
  return margin;
}

std::string OpenBox::text() const {
  std::ostringstream out;
  out << "c = " << reaction;
  for (const Axis axis : axes_of(dimensions)) {
    const BoxAxis& own = axes[axis];
    out << "; " << own.cells << (own.layout == Layout::cell ? " cell " : " vertex ");
    for (const Wall wall : own.walls.values) out << "ODNP"[static_cast<int>(wall)];
    out << ", h = " << own.spacing << ", k = " << own.conductivity;
  }
  return out.str();
}

OpenBox draw_open_box(std::mt19937& random, Index most_cells) {
  const auto below = [&](Index limit) { return static_cast<Index>(random() % limit); };
  constexpr std::array walls{Wall::open, Wall::open, Wall::dirichlet, Wall::neumann, Wall::neumann};
  OpenBox box{.dimensions = 2 + static_cast<int>(below(2))};
  const Index surely_open = below(box.dimensions);
  for (const Axis axis : axes_of(box.dimensions)) {
    BoxAxis& own = box.axes[axis];
    own = {1 + below(most_cells),
           0.1 * (3 + below(12)),
           0.5 * (1 + below(5)),
           below(2) == 0 ? Layout::cell : Layout::vertex,
           {{walls[below(5)], walls[below(5)]}}};
    if (static_cast<Index>(axis) == surely_open) {
      own.walls.values[below(2)] = Wall::open;
    } else if (below(4) == 0) {
      own.walls = {{Wall::periodic, Wall::periodic}};
    }
    if (std::ranges::count(own.walls.values, Wall::dirichlet) == 2) ++own.cells;
  }
  box.reaction = std::array{0.0, 0.0, 0.0, 1e-3, 0.7, 1e3}[below(6)];
  return box;
}

Decomposition draw_blocks(std::mt19937& random, MPI_Comm comm, const Grid& grid) {
  ProcessShape shape{1, 1, 1};
  for (int ranks = size_of(comm), factor = 2; ranks > 1; ++factor) {
    for (; ranks % factor == 0; ranks /= factor)
      shape[all_axes[random() % grid.dimensions()]] *= factor;
  }
  Counts own;
  int rank = rank_in(comm);
  for (const Axis axis : all_axes) {
    const Index points = grid.points()[axis];
    std::vector<Index> cuts(shape[axis] + 1, points);
    std::generate_n(cuts.begin(), shape[axis], [&] { return random() % (points + 1); });
    cuts.front() = 0;
    std::ranges::sort(cuts);
    own[axis] = cuts[rank % shape[axis] + 1] - cuts[rank % shape[axis]];
    rank /= shape[axis];
  }
  return {.process_grid = shape, .local_points = own};
}

}  // namespace linewise::test
