#include <linewise/framework/grid/process_shape.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>

#include <limits>

namespace linewise::detail {

ProcessShape default_process_grid(const Lattice& lattice, int ranks) {
  // An unknown on a cut edge costs about as much as this many inside the block.
  constexpr double edge_cost = 32;
  // Cutting the first axis costs a little more, as it makes the layers of a halo strided.
  constexpr double strided_edge = 1.1;
  ProcessShape best{1, ranks, 1};
  double least = std::numeric_limits<double>::infinity();
  for (int px = 1; px <= ranks; ++px) {
    if (ranks % px != 0) continue;
    const int py = ranks / px;
    const double width = static_cast<double>(even_share(lattice.count.first, px, 0));
    const double height = static_cast<double>(even_share(lattice.count.second, py, 0));
    const double edges = (px > 1 ? strided_edge * height : 0) + (py > 1 ? width : 0);
    const double cost = width * height + edge_cost * edges;
    if (cost < least) {
      least = cost;
      best = {px, py, 1};
    }
  }
  return best;
}

void require_process_shape(const ProcessShape& shape, int ranks) {
  const bool positive = shape.first > 0 && shape.second > 0 && shape.third > 0;
  if (positive && static_cast<double>(shape.first) * shape.second * shape.third == ranks) return;
  const std::string third = shape.third == 1 ? "" : fmt::format(" x {}", shape.third);
  throw InputError(
      "solver.process_grid",
      fmt::format("{} x {}{} does not fit {} rank{}; give positive counts whose "
                  "product is {}, or auto",
                  shape.first, shape.second, third, ranks, ranks == 1 ? "" : "s", ranks));
}

}  // namespace linewise::detail
