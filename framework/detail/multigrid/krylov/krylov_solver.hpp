// The iteration around a multigrid cycle: CG, GMRES or BiCGStab from Belos, or the cycle alone.
#pragma once

#include <linewise/framework/detail/multigrid/krylov/monitor.hpp>
#include <linewise/framework/grid/field.hpp>

#include <functional>
#include <memory>

namespace linewise::detail::multigrid {

class VectorPool;

/// u = M f
using Precondition = std::function<void(ConstFieldView f, FieldView u)>;

/// What `Krylov::automatic` stands for: CG where it is sure to work, GMRES where the operator may
/// be indefinite, and otherwise BiCGStab, whose storage does not grow with the iterations.
Krylov resolve(Krylov wanted, const DiscreteOperator& matrix);

/// Serves any number of operators on one distribution, with the same vectors.
class KrylovSolver {
 public:
  /// Collective.
  KrylovSolver(const Distribution& distribution, Krylov method, Monitor::Listener listener);

  /// Collective. As Method::solve.
  const History& solve(const DiscreteOperator& matrix, const Precondition& precondition,
                       ConstFieldView f, FieldView u, const Goal& goal);

 private:
  void by_cycles(const DiscreteOperator& matrix, const Precondition& precondition, ConstFieldView f,
                 FieldView u);
  void by_belos(const DiscreteOperator& matrix, const Precondition& precondition, ConstFieldView f,
                FieldView u, double norm);

  Krylov method_;
  Monitor monitor_;
  std::shared_ptr<VectorPool> pool_;
  Field residual_;  // these two serve the cycles alone, which allocate nothing
  Field correction_;
};

}  // namespace linewise::detail::multigrid
