#include <linewise/framework/separable/harmonic_method.hpp>

#include <utility>

namespace linewise::detail {
namespace {

class StoredSource final : public Stream {
 public:
  explicit StoredSource(ConstFieldView f) : f_(f) {}

  ConstFieldView source(const Box& part) override { return f_.part(part); }

 private:
  ConstFieldView f_;
};

}  // namespace

HarmonicMethod::HarmonicMethod(std::shared_ptr<const DiscreteOperator> matrix, const Route& route,
                               Transforms transforms)
    : matrix_(std::move(matrix)),
      transforms_(std::move(transforms)),
      harmonics_(matrix_->distribution(), route, transforms_),
      balance_(*matrix_) {
  if (matrix_->properties().singular && matrix_->outline().symmetric && !is_empty()) {
    constant_mode_.emplace(*matrix_, transforms_, harmonics_.box());
  }
}

std::span<const double> HarmonicMethod::own_part(std::span<const double> all, Axis axis) const {
  return all.subspan(harmonics_.box().begin[axis], harmonics_.box().count[axis]);
}

void HarmonicMethod::set_up_lines(AxisLines& lines, const PerAxis<std::vector<double>>& eigenvalues,
                                  const std::optional<Coefficient>& further) const {
  const auto [of_lines, of_planes] = harmonics_.axes_across_lines();
  std::vector<Coefficient> amounts;
  for (const Axis axis : axes_of(matrix_->outline().lattice.dimensions)) {
    if (axis == of_lines)
      amounts.push_back(Coefficient::per_line(own_part(eigenvalues[axis], axis)));
    if (axis == of_planes)
      amounts.push_back(Coefficient::per_plane(own_part(eigenvalues[axis], axis)));
  }
  if (further) amounts.push_back(*further);
  lines.set_up(harmonics_.box().count[of_lines], harmonics_.box().count[of_planes], amounts);
}

const History& HarmonicMethod::solve(ConstFieldView f, FieldView u, const Goal& /*goal*/) {
  StoredSource stream(balance_.apply(f, u));
  solve_stream(stream, u);
  return history_;
}

void HarmonicMethod::solve_stream(Stream& stream, FieldView u) {
  const FieldView values = harmonics_.forward(stream, u);
  const std::optional<double> shift = stream.end_source();
  if (is_empty()) return;
  if (shift && constant_mode_) constant_mode_->subtract_source(values, *shift);
  solve_harmonics(values);
  if (shift && constant_mode_) constant_mode_->remove_mean(values);
  harmonics_.backward(stream, u);
}

}  // namespace linewise::detail
