// What a linewise_poisson holds, and what its functions share.
#pragma once

#include <linewise/linesolvers/c/calls.hpp>
#include <linewise/operators/c/medium.hpp>
#include <linewise/operators/c/poisson.h>
#include <linewise/operators/c/sides.hpp>
#include <linewise/operators/c/wording.hpp>

struct linewise_poisson {
  linewise::Communicator communicator;
  int dimensions;
  std::vector<linewise::GridAxis> axes = {};
  linewise::Geometry geometry = linewise::Geometry::cartesian;
  double radius = 1;
  linewise::PerSide<linewise::detail::CallerSide> sides = {};
  linewise::detail::CallerMedium medium = {};
  linewise::Decomposition decomposition = {};
  linewise::SolverOptions options = {};
  linewise::Start start = linewise::Start::zero;

  std::optional<linewise::Problem> problem = {};  // that of `solver`
  std::unique_ptr<linewise::EllipticSolver> solver = {};
  bool ready = false;  // whether `solver` is for the grid, the sides and the options as they are
  const linewise::Result* result = nullptr;  // of the last solve
  std::string status = {};
  std::string advice = {};
  std::string warning = {};
};

namespace linewise::detail {

/// Runs `work` on a handle that is not null, as the C function `call`, and returns its status.
template <class Handle, class Work>
int with_poisson(Handle* poisson, const Work& work, const char* call = __builtin_FUNCTION()) {
  return guarded([&] { work(*required(poisson, "poisson")); }, name_poisson_calls, call);
}

/// Throws InputError unless the solver has been set up since the last change that needs it.
void require_set_up(const linewise_poisson& poisson);

/// Throws InputError unless the grid has an axis of that number.
Axis axis_numbered(const linewise_poisson& poisson, int axis);

/// The sides that the argument `sides` names.
std::vector<Side> sides_of(const linewise_poisson& poisson, const char* name);

}  // namespace linewise::detail
