#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/trilinos/vector_transfer.hpp>
#include <linewise/operators/scheme/open_sides.hpp>
#include <linewise/operators/solver/state.hpp>
#include <linewise/operators/tpetra.hpp>

#include <fmt/format.h>

#include <optional>

namespace linewise {
namespace {

using detail::on_all_ranks;
using Teuchos::RCP;
using HostView = TpetraVector::dual_view_type::t_host;

}  // namespace

struct TpetraSystem::State {
  // How one argument of a solve reaches our blocks. It is empty if the argument lies on them.
  using Route = std::shared_ptr<const detail::VectorTransfer>;

  const Distribution& distribution() const { return solver.domain.distribution; }

  detail::NaturalAxes natural_axes() const {
    const detail::AxisOrder& order = solver.order();
    return {order.inward(Axis::first), order.inward(Axis::second), order.inward(Axis::third)};
  }

  bool lies_on_blocks(const TpetraMap& map, const char* name) const {
    const detail::BlockMap* const ours = dynamic_cast<const detail::BlockMap*>(&map);
    const Box& block = distribution().block();
    collectively(solver.comm(), [&] {
      if (ours == nullptr) return;
      if (ours->block().begin == block.begin && ours->block().count == block.count) return;
      throw InputError(name, "its map is that of a solver with other blocks; use this solver's");
    });
    return on_all_ranks(solver.comm(), ours != nullptr || &map == natural.get());
  }

  Route route_for(const RCP<const TpetraMap>& map, const char* name) const {
    if (lies_on_blocks(*map, name)) return nullptr;
    for (const Route& known : {f_route, u_route}) {
      if (on_all_ranks(solver.comm(), known && known->callers_map().get() == map.get()))
        return known;
    }
    Route route =
        std::make_shared<detail::VectorTransfer>(map, distribution(), natural_axes(), name);
    // Where the two numberings agree, it does not matter which one was meant.
    if (on_all_ranks(solver.comm(), detail::may_be_block_map(*map, distribution())) &&
        !map->isSameAs(*route->blocks_map())) {
      throw InputError(name,
                       "its map looks like a copy of the solver's, so its numbering is unclear; "
                       "call replaceMap with the solver's map or, for natural numbers, make the "
                       "map on a communicator of your own");
    }
    return route;
  }

  // One column of storage on our blocks.
  RCP<TpetraVector> column_for(const Route& route) const {
    RCP<TpetraVector> column;
    collectively(solver.comm(), [&] {
      if (route) column = Teuchos::rcp(new TpetraVector(route->blocks_map(), 1));
    });
    return column;
  }

  const Result& solve_blocks(ConstFieldView f, FieldView u, Start start) {
    solver.require_sound();
    // An empty block has no address to go by.
    const bool may_be_loaded =
        f.data == solver.right_hand_side->rhs().f.data || product(f.count) == 0;
    if (!on_all_ranks(solver.comm(), may_be_loaded)) {
      solver.is_solved = false;
      return solver.solver->solve(f, u, start);
    }
    const FieldView kept = solver.u->view();
    if (start == Start::previous && u.data != kept.data) copy(u, kept);
    const Result& result = solver.solve(start);
    if (u.data != kept.data) copy(kept, u);
    return result;
  }

  // Each of the two has one column, on our blocks.
  void solve_column(const TpetraVector& f, TpetraVector& u, Start start) {
    const Indices& count = distribution().block().count;
    const HostView::const_type source = f.getLocalViewHost(Tpetra::Access::ReadOnly);
    const HostView target = u.getLocalViewHost(Tpetra::Access::ReadWrite);
    const Result& result = solve_blocks(ConstFieldView::packed(source.data(), count),
                                        FieldView::packed(target.data(), count), start);
    collectively(solver.comm(), [&] { results.push_back(result); });
  }

  EllipticSolver::State& solver;
  RCP<const TpetraMap> blocks;
  RCP<const TpetraMap> natural = {};
  Route f_route = {};  // of the last solve
  Route u_route = {};
  std::vector<Result> results = {};
};

class TpetraSystem::Inverse final : public TpetraOperator {
 public:
  Inverse(TpetraSystem& system, Start start) : system_(system), start_(start) {}

  RCP<const TpetraMap> getDomainMap() const override { return system_.map(); }
  RCP<const TpetraMap> getRangeMap() const override { return system_.map(); }

  // y = alpha A^-1 x + beta y
  void apply(const TpetraVector& x, TpetraVector& y, Teuchos::ETransp mode, double alpha,
             double beta) const override {
    if (mode != Teuchos::NO_TRANS) throw InputError("", "this operator has no transpose");
    if (alpha == 1 && beta == 0 && &x != &y) {
      system_.solve(x, y, start_);
      return;
    }
    const std::unique_ptr<TpetraVector> image =
        detail::make_collectively<TpetraVector>(system_.state_->solver.comm(), y, Teuchos::Copy);
    system_.solve(x, *image, start_);
    y.update(alpha, *image, beta);
  }

 private:
  TpetraSystem& system_;
  Start start_;
};

TpetraSystem& EllipticSolver::tpetra() {
  detail::require_matrix(*state_->scheme);
  if (!state_->tpetra) {
    state_->tpetra =
        detail::in_step(state_->domain.distribution.process_grid().communicator(),
                        [&] { return std::shared_ptr<TpetraSystem>(new TpetraSystem(*state_)); });
  }
  return *state_->tpetra;
}

TpetraSystem::TpetraSystem(EllipticSolver::State& solver)
    : state_(std::make_unique<State>(State{solver, contiguous_map(solver.domain.distribution)})) {}

TpetraSystem::~TpetraSystem() = default;

RCP<const TpetraMap> TpetraSystem::map(Numbering numbering) {
  State& state = *state_;
  if (numbering == Numbering::blocks) return state.blocks;
  if (state.natural.is_null()) {
    state.natural = detail::natural_map(
        state.distribution(), detail::teuchos_comm(state.distribution()), 0, state.natural_axes());
  }
  return state.natural;
}

RCP<const TpetraVector> TpetraSystem::rhs(Numbering numbering) {
  // Tpetra has no vector of constant entries; it is the vector that is returned as constant.
  const ConstFieldView b = state_->solver.right_hand_side->rhs().f;
  return as_tpetra(FieldView::packed(const_cast<double*>(b.data), b.count), map(numbering));
}

RCP<TpetraVector> TpetraSystem::solution(Numbering numbering) {
  return as_tpetra(state_->solver.u->view(), map(numbering));
}

RCP<TpetraOperator> TpetraSystem::matrix() const { return as_tpetra(state_->solver.matrix); }

RCP<TpetraOperator> TpetraSystem::preconditioner() const {
  return as_tpetra(state_->solver.solver->method(), state_->distribution());
}

RCP<TpetraOperator> TpetraSystem::inverse(Start start) {
  return Teuchos::rcp(new Inverse(*this, start));
}

const std::vector<Result>& TpetraSystem::results() const { return state_->results; }

const std::vector<Result>& TpetraSystem::solve(const TpetraVector& f, TpetraVector& u,
                                               Start start) {
  State& state = *state_;
  collectively(state.solver.comm(), [&] {
    if (f.getNumVectors() == u.getNumVectors()) return;
    throw InputError("solution", fmt::format("it has {} columns, and the right-hand side has {}; "
                                             "give both the same number",
                                             u.getNumVectors(), f.getNumVectors()));
  });
  state.f_route = state.route_for(f.getMap(), "rhs");
  state.u_route = state.route_for(u.getMap(), "solution");
  const RCP<TpetraVector> f_moved = state.column_for(state.f_route);
  const RCP<TpetraVector> u_moved = state.column_for(state.u_route);

  state.results.clear();
  for (std::size_t column = 0; column < f.getNumVectors(); ++column) {
    const RCP<const TpetraVector> f_given = f.getVector(column);
    const RCP<TpetraVector> u_given = u.getVectorNonConst(column);
    if (state.f_route) state.f_route->to_blocks(*f_given, *f_moved);
    if (state.u_route && start == Start::previous) state.u_route->to_blocks(*u_given, *u_moved);
    state.solve_column(state.f_route ? *f_moved : *f_given, state.u_route ? *u_moved : *u_given,
                       start);
    if (state.u_route) state.u_route->from_blocks(*u_moved, *u_given);
  }
  return state.results;
}

}  // namespace linewise
