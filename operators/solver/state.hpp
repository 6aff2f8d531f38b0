// What an EllipticSolver holds on one rank. Its calls on views and on Tpetra vectors share this.
#pragma once

#include <linewise/framework/methods/stopwatch.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/operators/elliptic_solver.hpp>
#include <linewise/operators/scheme/own_blocks.hpp>
#include <linewise/operators/solution/measures.hpp>
#include <linewise/operators/solution/periodic_repeat.hpp>
#include <linewise/operators/solution/pole_means.hpp>
#include <linewise/operators/solver/discretise.hpp>
#include <linewise/operators/solver/open_solve.hpp>
#include <linewise/operators/structure/planning.hpp>

#include <fmt/format.h>

#include <utility>

namespace linewise {

struct EllipticSolver::State : detail::Discretisation {
  State(Discretisation discretisation, Equation given, const Tables& tables, double seconds)
      : Discretisation(std::move(discretisation)),
        block(order().outward(domain.block)),
        equation(std::move(given)),
        operators(tables.operators),
        methods(tables.solvers.methods),
        discretise_seconds(seconds),
        right_hand_side(detail::in_step(domain.distribution.process_grid().communicator(),
                                        [&] {
                                          return std::make_unique<detail::RightHandSide>(
                                              *scheme, domain, matrix->parts());
                                        })),
        u(detail::make_collectively<Field>(comm(), domain.unknowns.count)),
        repeat(*scheme, domain),
        poles(*scheme, domain) {}

  MPI_Comm comm() const { return domain.distribution.comm(); }
  detail::Solution solution() const {
    return {*scheme, domain, *right_hand_side, u->view(),
            is_solved ? solver->low_part() : std::nullopt};
  }

  const detail::AxisOrder& order() const { return scheme->mesh.order(); }

  // Collective. Fills the rest of the domain's block, in which the unknowns have their values.
  void complete(const detail::PlacedView& points) const {
    poles.apply(points);
    right_hand_side->copy_fixed_points(points);
    repeat.fill(points);
  }

  // These two throw on this rank alone.
  void require_block(ConstFieldView values, const char* name) const {
    if (values.count != block.count) {
      const int shown = detail::dimensions_to_show(values.count, scheme->mesh.grid().dimensions());
      const auto text = [&](const Indices& count) {
        return detail::shape_text(detail::as_shape(count, shown));
      };
      throw InputError(name, fmt::format("the array is {}, but this rank's block is {}; give the "
                                         "block alone, without its ghost layers",
                                         text(values.count), text(block.count)));
    }
    if (values.data == nullptr && block.size() > 0) {
      throw InputError(name, "it is a null pointer; give the array");
    }
  }

  void require_solution(FieldView values) const {
    require_block(values, "solution");
    for (const Axis axis : all_axes) {
      if (block.size() == 0 || values.count[axis] == 1 || values.stride[axis] != 0) continue;
      throw InputError("solution", "it has a stride of 0; give every entry a place of its own");
    }
  }

  void load(std::optional<ConstFieldView> source) {
    load_seconds = 0;
    const detail::Stopwatch watch(load_seconds);
    if (source) {
      collectively(comm(), [&] { require_block(*source, "source"); });
      source = order().inward(*source);
    }
    is_loaded = false;
    right_hand_side->load_bodies();
    collectively(comm(), [&] { right_hand_side->load(source); });
    is_loaded = true;
  }

  // Collective. Makes the changes a part of the equation and of the scheme.
  void take(const NewCoefficients& changes);
  // The layer below knows bodies only as rows of zeros and as numbered holds.
  void account_for_bodies(Result& result) const;
  OperatorOutline find_outline(bool after_refusal) const;

  void require_sound() const {
    if (is_sound) return;
    throw InputError("equation", "the last update was refused; give those coefficients again");
  }

  Result& solve(Start start, detail::CallerArrays* arrays = nullptr) {
    require_sound();
    if (arrays == nullptr && !is_loaded) {
      throw InputError("equation.source",
                       "what was given last was refused, or is not finite at some point that now "
                       "needs it; load the source again");
    }
    detail::Load data = right_hand_side->rhs();
    data.arrays = arrays;
    Result& result = open ? open->solve(*solver, *right_hand_side, arrays, u->view())
                          : solver->solve_load(data, u->view(), start);
    is_solved = is_loaded = true;
    if (scheme->body_map) account_for_bodies(result);
    result.flux_error_estimate = order().outward(result.flux_error_estimate);
    return result;
  }

  Box block;  // in the caller's order of the axes
  Equation equation;
  OperatorRegistry operators;
  MethodRegistry methods;
  double discretise_seconds;
  double load_seconds = 0;
  std::unique_ptr<detail::RightHandSide> right_hand_side;
  std::unique_ptr<Field> u;
  detail::PeriodicRepeat repeat;
  detail::PoleMeans poles;
  std::optional<LinearSolver> solver;
  std::optional<detail::OpenSolve> open;  // if a side is
  bool is_solved = false;                 // whether `u` is what the solver left
  bool is_loaded = false;  // whether the right-hand side holds data that have been accepted
  bool is_sound = true;    // false after an update that has failed midway
  std::optional<detail::OwnBlocks> own_blocks;
  std::shared_ptr<TpetraSystem> tpetra;  // made on demand, since it starts Kokkos
};

}  // namespace linewise
