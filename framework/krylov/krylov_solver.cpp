#include <linewise/framework/discrete/net_source.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/krylov/krylov_solver.hpp>
#include <linewise/framework/krylov/vectors.hpp>
#include <linewise/linesolvers/error.hpp>

#include <BelosBiCGStabIter.hpp>
#include <BelosDGKSOrthoManager.hpp>
#include <BelosOperator.hpp>
#include <BelosPseudoBlockGmresIter.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

namespace linewise::detail::krylov {
namespace {

using Teuchos::rcpFromRef;
using Vector = Belos::MultiVec<double>;
using Operator = Belos::Operator<double>;
using Iteration = Belos::Iteration<double, Vector, Operator>;

// The columns of the basis of GMRES take no memory until they are used.
constexpr int gmres_restart = 100;

// A right-hand side whose norm is not within this many binary orders of 1 is scaled, so that the
// inner products neither overflow nor underflow, and nor does a cycle in single precision.
constexpr int safe_exponent = 24;

FieldView assign_multiple(FieldView to, double factor, ConstFieldView from) {
  std::transform(from.data, from.data + product(from.count), to.data,
                 [factor](double value) { return factor * value; });
  return to;
}

class FunctionOperator final : public Operator {
 public:
  using Function = std::function<void(const Vectors& x, const Vectors& y)>;
  explicit FunctionOperator(Function function) : function_(std::move(function)) {}

  void Apply(const Vector& x, Vector& y, Belos::ETrans /*transpose*/) const override {
    function_(Vectors::from(x), Vectors::from(y));
  }

 private:
  Function function_;
};

// Shows the monitor each new residual that it has not seen, and passes on its verdict.
class MonitorTest final : public Belos::StatusTest<double, Vector, Operator> {
 public:
  explicit MonitorTest(Monitor& monitor) : monitor_(monitor) {}

  Belos::StatusType checkStatus(Iteration* iteration) override {
    if (iteration->getNumIters() > monitor_.history().iterations) {
      std::vector<double> norms(1);
      const Teuchos::RCP<const Vector> residual = iteration->getNativeResiduals(&norms);
      monitor_.record(residual.is_null() ? norms[0] : Vectors::from(*residual).norm());
    }
    return getStatus();
  }
  Belos::StatusType getStatus() const override {
    return monitor_.finished() ? Belos::Passed : Belos::Failed;
  }
  void reset() override {}
  void print(std::ostream& out, int /*indent*/) const override { printStatus(out, getStatus()); }

 private:
  Monitor& monitor_;
};

// One solve from zero. The solution may lie where the right-hand side does, so each method reads
// that once, before it clears the solution.
class Solve {
 public:
  Solve(const DiscreteOperator& matrix, Preconditioner& preconditioner, VectorPool& pool,
        Monitor& monitor, const Vectors& rhs, Vectors& solution)
      : pool_(pool),
        monitor_(monitor),
        rhs_(rhs),
        solution_(solution),
        matrix_([&matrix](const Vectors& x, const Vectors& y) {
          matrix.apply(x.column(), y.column());
          project_onto_range(matrix, y.column());
        }),
        cycle_([&preconditioner](const Vectors& f, const Vectors& u) {
          preconditioner.apply(f.column(), u.column());
        }),
        test_(monitor) {}

  void by_bicgstab() {
    Teuchos::ParameterList parameters;
    Belos::BiCGStabIter<double, Vector, Operator> bicgstab(problem(cycle_), output_,
                                                           rcpFromRef(test_), parameters);
    Belos::BiCGStabIterationState<double, Vector> state;
    state.R = rcpFromRef(rhs_);
    bicgstab.initializeBiCGStab(state);
    solution_.MvInit(0);
    bicgstab.iterate();
  }

  void by_gmres() {
    Teuchos::ParameterList parameters;
    parameters.set("Num Blocks", gmres_restart);
    Belos::DGKSOrthoManager<double, Vector, Operator> orthogonalisation;
    Belos::PseudoBlockGmresIter<double, Vector, Operator> gmres(
        problem(cycle_), output_, rcpFromRef(test_), rcpFromRef(orthogonalisation), parameters);
    Vectors residual(pool_, 1);
    residual.MvAddMv(1, rhs_, 0, rhs_);
    solution_.MvInit(0);
    while (!monitor_.finished()) {
      restart(gmres, residual);
      gmres.iterate();
      improve(*gmres.getCurrentUpdate(), residual);
    }
  }

 private:
  using Problem = Belos::LinearProblem<double, Vector, Operator>;

  Teuchos::RCP<Problem> problem(const Operator& preconditioner) {
    const Teuchos::RCP<Problem> result =
        Teuchos::rcp(new Problem(rcpFromRef(matrix_), rcpFromRef(solution_), rcpFromRef(rhs_)));
    result->setRightPrec(rcpFromRef(preconditioner));
    result->setInitResVec(rcpFromRef(rhs_));
    result->setProblem();
    result->setLSIndex({0});
    return result;
  }

  // Adds M `direction` to the solution, and updates the residual.
  void improve(const Vector& direction, Vectors& residual) {
    Vectors correction(pool_, 1);
    Vectors change(pool_, 1);
    cycle_.Apply(direction, correction, Belos::NOTRANS);
    solution_.MvAddMv(1, solution_, 1, correction);
    matrix_.Apply(correction, change, Belos::NOTRANS);
    residual.MvAddMv(1, residual, -1, change);
  }

  void restart(Belos::PseudoBlockGmresIter<double, Vector, Operator>& gmres,
               const Vectors& residual) {
    Teuchos::SerialDenseVector<int, double> norm(1);
    norm(0) = residual.norm();
    Vectors first(pool_, 1);
    first.MvAddMv(1 / norm(0), residual, 0, residual);
    Belos::PseudoBlockGmresIterState<double, Vector> state;
    state.V = {rcpFromRef(first)};
    state.Z = {rcpFromRef(norm)};
    gmres.initialize(state);
  }

  VectorPool& pool_;
  Monitor& monitor_;
  const Vectors& rhs_;
  Vectors& solution_;
  FunctionOperator matrix_;
  FunctionOperator cycle_;
  MonitorTest test_;
  Teuchos::RCP<Belos::OutputManager<double>> output_ =
      Teuchos::rcp(new Belos::OutputManager<double>());
};

}  // namespace

KrylovSolver::KrylovSolver(const Distribution& distribution, Krylov method, Patience patience,
                           Monitor::Listener listener)
    : method_(method), monitor_(patience, std::move(listener)) {
  collectively(distribution.comm(), [&] {
    pool_ = std::make_shared<VectorPool>(distribution);
    const Counts& count = distribution.block().count;
    if (method != Krylov::none) return;
    residual_ = Field(count);
    correction_ = Field(count);
  });
  if (method == Krylov::cg) cg_.emplace(distribution);
}

const History& KrylovSolver::solve(const DiscreteOperator& matrix, Preconditioner& preconditioner,
                                   ConstFieldView f, FieldView u, const Goal& goal) {
  const double norm = norms_of(matrix.distribution().comm(), f).two();
  const bool is_scaled = std::isnormal(norm) && std::abs(std::ilogb(norm)) > safe_exponent;
  const double scale = is_scaled ? std::ldexp(1.0, -std::ilogb(norm)) : 1;
  monitor_.start(goal, scale * norm);
  if (monitor_.finished()) {
    fill(u, 0);
    return monitor_.history();
  }
  if (is_scaled) f = assign_multiple(u, scale, f);
  if (method_ == Krylov::none) {
    by_cycles(matrix, preconditioner, f, u);
  } else if (method_ == Krylov::cg) {
    cg_->solve(matrix, preconditioner, f, u, monitor_);
  } else {
    by_belos(matrix, preconditioner, f, u);
  }
  if (!monitor_.finished()) monitor_.break_down();
  if (is_scaled) assign_multiple(u, 1 / scale, u);
  return monitor_.history();
}

void KrylovSolver::by_cycles(const DiscreteOperator& matrix, Preconditioner& preconditioner,
                             ConstFieldView f, FieldView u) {
  if (matrix.properties().floating_parts > 0 && !matrix.outline().symmetric) {
    throw InputError("solver.krylov",
                     "cycles alone cannot find the source shift of a singular problem with "
                     "convection; use gmres, bicgstab or auto");
  }
  const FieldView residual = residual_.view();
  const FieldView correction = correction_.view();
  copy(f, residual);
  fill(u, 0);
  while (!monitor_.finished()) {
    preconditioner.apply(residual, correction);
    std::transform(u.data, u.data + product(u.count), correction.data, u.data, std::plus());
    matrix.residual(residual, correction, residual);
    project_onto_range(matrix, residual);
    monitor_.record(norms_of(matrix.distribution().comm(), residual).two());
  }
}

void KrylovSolver::by_belos(const DiscreteOperator& matrix, Preconditioner& preconditioner,
                            ConstFieldView f, FieldView u) {
  Vectors solution(*pool_, u.data);
  const Vectors rhs(*pool_, const_cast<double*>(f.data));
  Solve solve(matrix, preconditioner, *pool_, monitor_, rhs, solution);
  if (method_ == Krylov::gmres) solve.by_gmres();
  if (method_ == Krylov::bicgstab) solve.by_bicgstab();
}

}  // namespace linewise::detail::krylov
