// What the handle of lines.h and line_kinds.h holds.
#pragma once

#include <linewise/linesolvers/banded/band_solver.hpp>
#include <linewise/linesolvers/c/line_kinds.h>
#include <linewise/linesolvers/line_solver.hpp>

#include <array>
#include <memory>
#include <string>
#include <vector>

namespace linewise::detail {

/// What has been done with the matrices as they are now described. Each allows more than the last.
enum class LinesStage { described, solved_once, factored };

}  // namespace linewise::detail

struct linewise_lines {
  linewise::RowSplit split;
  int dimensions;
  std::array<int, 3> axes;  ///< of the rows, the lines and the planes
  linewise::LineMatrices matrices;
  std::vector<double> shift = {};
  std::string requested_name = "auto";
  linewise::LineOptions options = {};

  std::unique_ptr<linewise::LineSolver> solver = {};
  std::unique_ptr<linewise::detail::BandSolver> band_solver = {};
  std::string solver_name = {};
  linewise::detail::LinesStage stage = {};
  bool has_bands = false;  ///< whether `band_solver` has the matrices, or else `solver`
  bool has_complex_bands = false;
  bool solved_parts = false;  ///< whether `solver` last took the two parts of complex numbers
};

namespace linewise::detail {

template <class Number>
BasicLineView<Number> view_of(const linewise_lines& lines, Number* data,
                              const std::array<Extent, 3>& extents) {
  return {data, extents[lines.axes[0]], extents[lines.axes[1]], extents[lines.axes[2]]};
}

/// Throws InputError if `lines` is null, or has not come that far.
void require_stage(const linewise_lines* lines, LinesStage stage);

/// Collective. Solves with whichever matrices are factored.
void solve_array(linewise_lines& lines, const linewise_array& values);

/// For linewise_lines_get_number.
double number_of_bands(const linewise_lines& lines, const char* name);

}  // namespace linewise::detail
