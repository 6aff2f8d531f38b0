#include <linewise/framework/separable/route.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

namespace linewise::detail {
namespace {

// In the units of `AxisRoles::work`, which are a few nanoseconds.
constexpr double work_per_line = 8;      // beside that of its rows: mostly its part of the exchange
constexpr double work_of_a_turn = 0.01;  // it only breaks a tie
constexpr double transpose_work_per_unknown = 1.5;  // there and back
constexpr double transpose_work_per_rank = 1500;    // the latency of those two messages

// These follow the simulation of docs/scaling.md. A plan cannot know the size of a node, so it
// takes the mean cost on small and on large ones. Ranks that fit a large one are taken to share it.
constexpr std::array<int, 2> node_sizes{8, 64};
constexpr double work_to_leave_a_node = 5;  // for each number, on a link that all its ranks share
constexpr double work_of_a_further_round = 2;  // for each line, there and back
constexpr Index usual_reach = 20;              // the rows within which most lines fade

// From the number of a rank to that of the next along each axis.
PerAxis<int> strides_of(const ProcessShape& shape, const std::array<Axis, 3>& fastest_first) {
  PerAxis<int> strides;
  int stride = 1;
  for (const Axis axis : fastest_first) strides[axis] = std::exchange(stride, stride * shape[axis]);
  return strides;
}

// Of a number that goes to another node with the chance `leaving(the ranks of a node)`.
template <class Chance>
double work_between_nodes(const ProcessShape& shape, Chance leaving) {
  if (shape.first * shape.second * shape.third <= node_sizes.back()) return 0;
  return work_to_leave_a_node * (leaving(node_sizes.front()) + leaving(node_sizes.back())) / 2;
}

// There and back, for each unknown.
double work_of_a_transpose(const Route& route, Axis axis) {
  const double ranks = route.shape[axis];
  return transpose_work_per_unknown +
         2 * work_between_nodes(route.shape, [&](double node) {
           return 1 - std::clamp(node / route.strides[axis], 1.0, ranks) / ranks;
         });
}

// What thin blocks and many nodes add for each line. Each round of the scan sends a number either
// way, and so does the halo of the check.
double work_of_a_long_exchange(const Route& route) {
  Index ranks = route.shape[route.line_axis];
  Index stride = route.strides[route.line_axis];
  for (const Stage& stage : route.stages) {
    if (stage.scattered != route.line_axis) continue;
    ranks *= route.shape[stage.axis];
    stride = route.strides[stage.axis];
  }
  double work = 0;
  for (Index distance = 1;
       distance < ranks && (distance - 1) * route.busiest[route.line_axis] < usual_reach;
       distance *= 2) {
    if (distance > 1) work += work_of_a_further_round;
    work += (distance == 1 ? 4 : 2) * work_between_nodes(route.shape, [&](double node) {
              return ranks * stride <= node ? 0 : std::min(1.0, distance * stride / node);
            });
  }
  return work;
}

// Takes `route` through one more stage.
Route extended(Route route, const Stage& stage, const Lattice& lattice, const AxisRoles& roles) {
  route.stages.push_back(stage);
  if (stage.scattered) {
    const int ranks = route.shape[stage.axis];
    route.busiest[stage.axis] = lattice.count[stage.axis];
    route.busiest[*stage.scattered] = even_share(route.busiest[*stage.scattered], ranks, 0);
    route.cost += work_of_a_transpose(route, stage.axis) * product(route.busiest) +
                  transpose_work_per_rank * ranks;
  }
  route.cost += roles.work[stage.axis] * product(route.busiest);
  return route;
}

// Every way to take the routes through the stage of `axis`.
std::vector<Route> through(Axis axis, const std::vector<Route>& routes, const Lattice& lattice,
                           const AxisRoles& roles) {
  std::vector<Route> longer;
  for (const Route& route : routes) {
    if (route.shape[axis] == 1) {
      longer.push_back(extended(route, {axis}, lattice, roles));
      continue;
    }
    for (const Stage& earlier : route.stages) {
      longer.push_back(extended(route, {axis, earlier.axis}, lattice, roles));
    }
    longer.push_back(extended(route, {axis, roles.line_axis}, lattice, roles));
  }
  return longer;
}

// The orders in which the other axes than that of the lines may have their stages. One that must
// stay whole comes last.
std::vector<std::vector<Axis>> orders_of_stages(int dimensions, const AxisRoles& roles) {
  const auto [inner, outer] = axes_across(roles.line_axis);
  if (dimensions == 2) return {{inner}};
  std::vector<std::vector<Axis>> orders;
  if (roles.whole_axis != inner) orders.push_back({inner, outer});
  if (roles.whole_axis != outer) orders.push_back({outer, inner});
  return orders;
}

void add_routes(const Lattice& lattice, const ProcessShape& shape, const RankLayout& ranks,
                const AxisRoles& roles, std::vector<Route>& found) {
  Route start{.shape = shape,
              .line_axis = roles.line_axis,
              .strides = strides_of(shape, ranks.fastest_first)};
  for (const Axis axis : all_axes) {
    start.busiest[axis] = even_share(lattice.count[axis], shape[axis], 0);
  }
  const auto [inner, outer] = axes_across(roles.line_axis);
  for (const std::vector<Axis>& order : orders_of_stages(lattice.dimensions, roles)) {
    std::vector<Route> routes{start};
    for (const Axis axis : order) routes = through(axis, routes, lattice, roles);
    for (Route& route : routes) {
      route.cost += roles.work[roles.line_axis] * product(route.busiest) +
                    (work_per_line + work_of_a_long_exchange(route)) * route.busiest[inner] *
                        route.busiest[outer];
      if (route.turns_once() && !roles.whole_axis)
        route.cost -= work_of_a_turn * product(route.busiest);
      found.push_back(std::move(route));
    }
  }
}

// The lines are split, and in 3D one other axis may be: those are the pencils of a flow code.
std::vector<ProcessShape> free_shapes(int dimensions, int ranks, Axis line_axis) {
  std::vector<ProcessShape> shapes;
  const auto [inner, outer] = axes_across(line_axis);
  for (int across = 1; across <= (dimensions == 3 ? ranks : 1); ++across) {
    if (ranks % across != 0) continue;
    for (const Axis other : {outer, inner}) {
      ProcessShape& shape = shapes.emplace_back(ProcessShape{1, 1, 1});
      shape[line_axis] = ranks / across;
      shape[other] = across;
    }
  }
  return shapes;
}

}  // namespace

RankLayout::RankLayout(const ProcessGrid& grid)
    : RankRequest{grid.communicator().size(), grid.shape()} {
  constexpr std::size_t orders = 6;
  std::array<int, orders> fits{};
  // All the permutations lead back to the first.
  for (int& fit : fits) {
    const PerAxis<int> strides = strides_of(grid.shape(), fastest_first);
    int rank = 0;
    for (const Axis axis : all_axes) rank += strides[axis] * grid.along(axis).rank();
    fit = rank == grid.communicator().rank() ? 1 : 0;
    std::ranges::next_permutation(fastest_first);
  }
  checkpoint(grid.communicator().handle());
  MPI_Allreduce(MPI_IN_PLACE, fits.data(), orders, MPI_INT, MPI_MIN, grid.communicator().handle());
  for (std::size_t n = 0; n < orders && fits[n] == 0; ++n) {
    std::ranges::next_permutation(fastest_first);
  }
}

int Route::transposes() const {
  return static_cast<int>(std::ranges::count_if(
      stages, [](const Stage& stage) { return stage.scattered.has_value(); }));
}

bool Route::turns_once() const {
  return line_axis == Axis::third && stages.back().axis == Axis::first && transposes() == 0 &&
         std::min(busiest.first, busiest.second) >= shortest_run;
}

// The harmonics, and what lies between two stages. In 2D the messages hold the block whole.
double Route::bytes_per_unknown(const Lattice& lattice) const {
  return static_cast<double>(sizeof(double)) * transposes() * (lattice.dimensions == 2 ? 3 : 1);
}

std::string Route::remark(const PerAxis<std::string>& axis_names) const {
  std::vector<std::string> gathered;
  for (const Stage& stage : stages) {
    if (stage.scattered) gathered.push_back(axis_names[stage.axis]);
  }
  if (gathered.empty()) return {};
  return fmt::format(", {} among the ranks along {}",
                     gathered.size() == 1 ? "a transpose" : "transposes",
                     fmt::join(gathered, " and "));
}

Route cheapest_route(const Lattice& lattice, const RankLayout& ranks, const AxisRoles& roles) {
  std::vector<Route> routes;
  if (ranks.shape) {
    add_routes(lattice, *ranks.shape, ranks, roles, routes);
  } else {
    for (const ProcessShape& shape :
         free_shapes(lattice.dimensions, ranks.ranks, roles.line_axis)) {
      add_routes(lattice, shape, ranks, roles, routes);
    }
  }
  return *std::ranges::min_element(routes, {}, &Route::cost);
}

}  // namespace linewise::detail
