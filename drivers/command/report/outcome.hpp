// What is known of a solve before it, and after it, for either kind of deck.
#pragma once

#include <linewise/operators/elliptic_solver.hpp>
#include <linewise/operators/solver/through_flow.hpp>

#include <optional>
#include <string>
#include <vector>

namespace linewise {

struct Forecast {
  std::string problem;  ///< in words
  Index unknowns = 0;
  Index most_unknowns_on_a_rank = 0;
  std::string method = {};
  std::string why = {};  ///< if the method was "auto"
  std::string line_solver = {};
  int ranks = 1;
  ProcessShape process_grid = {1, 1, 1};
  double bytes = 0;           ///< summed over the ranks
  std::string smoother = {};  ///< of multigrid
  std::string coarsening = {};
  bool has_one_axis = false;

  /// One count for a grid of one axis. Otherwise two, and a third if that axis is split.
  std::vector<int> ranks_per_axis() const {
    if (has_one_axis) return {process_grid.first};
    if (process_grid.third == 1) return {process_grid.first, process_grid.second};
    return {process_grid.first, process_grid.second, process_grid.third};
  }
};

/// Each is that of the slowest rank; `setup` and `solve` are the shortest of the repeats.
struct Seconds {
  double assemble = 0;
  double first_setup = 0;
  double setup = 0;
  double solve = 0;
  double verify = 0;
  double output = 0;
  double total = 0;
};

/// Through a side, or from a region.
struct NamedFlux {
  std::string name;
  double value = 0;
  double error = 0;  ///< estimated
};

struct EffectiveAxis {
  std::string axis;
  detail::EffectiveProperties properties;
  int iterations = 0;
};

struct Outcome {
  Forecast plan;
  Result result = {};
  bool singular = false;
  bool keeps_integral = false;
  std::string remark = {};  ///< the method's own
  std::optional<ErrorNorms> error = {};
  std::vector<NamedFlux> boundary_flux = {};
  std::vector<NamedFlux> region_flux = {};  ///< of those that have a value
  std::vector<EffectiveAxis> effective = {};
  std::optional<LineDiagnostics> lines = {};  ///< of a tridiagonal deck, without its constants
  std::vector<std::string> written = {};
  Seconds seconds = {};
  double peak_bytes = 0;
};

/// One grid of a convergence study.
struct Level {
  std::vector<Index> cells;
  Outcome outcome;
  ErrorNorms error = {};
  /// log2 of the last level's error over this one's; NaN on the first level, or if an error is 0.
  ErrorNorms order = {};
};

}  // namespace linewise
