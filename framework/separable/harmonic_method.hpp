// What the direct methods for separable operators share: they go to the harmonics, solve there, and
// come back.
#pragma once

#include <linewise/framework/separable/axis_lines.hpp>
#include <linewise/framework/separable/constant_mode.hpp>
#include <linewise/framework/separable/source_balance.hpp>

namespace linewise::detail {

class HarmonicMethod : public StreamingMethod {
 public:
  const History& solve(ConstFieldView f, FieldView u, const Goal& goal) final;
  void solve_stream(Stream& stream, FieldView u) final;

 protected:
  /// Collective; belongs in the work of `in_step`. The route is for the operator's process grid.
  HarmonicMethod(std::shared_ptr<const DiscreteOperator> matrix, const Route& route,
                 Transforms transforms);

  /// Collective. Replaces the right-hand side on `harmonics().box()` with the solution, which for a
  /// singular problem may have any mean. It is not called for a grid with no unknowns.
  virtual void solve_harmonics(FieldView values) = 0;

  /// Of the values for all harmonics along an axis, this rank's.
  std::span<const double> own_part(std::span<const double> all, Axis axis) const;

  /// Collective. Factors `harmonics().lines_of`, each shifted by the eigenvalues of its harmonics.
  /// `further` is the amount of a last weight of their family, if that has one more.
  void set_up_lines(AxisLines& lines, const PerAxis<std::vector<double>>& eigenvalues,
                    const std::optional<Coefficient>& further = {}) const;

  const DiscreteOperator& matrix() const { return *matrix_; }
  const Harmonics& harmonics() const { return harmonics_; }
  bool is_empty() const { return product(matrix_->outline().lattice.count) == 0; }

 private:
  std::shared_ptr<const DiscreteOperator> matrix_;
  Transforms transforms_;
  Harmonics harmonics_;
  SourceBalance balance_;
  std::optional<ConstantMode> constant_mode_;
  History history_;
};

}  // namespace linewise::detail
