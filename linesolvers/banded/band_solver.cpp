#include <linewise/linesolvers/banded/band_solver.hpp>
#include <linewise/linesolvers/batch/validation.hpp>
#include <linewise/linesolvers/batch/wave.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/float_mode.hpp>
#include <linewise/linesolvers/support/in_step.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail {
namespace {

// The caller's array, for the panels of a list. A packed panel of complex numbers is a real one of
// twice the lanes too, which is how real matrices take it.
class CallersValues final : public PanelValues {
 public:
  CallersValues(const VectorArray& values, Index rhs, const Panels& panels,
                std::span<const Index> list, LineFaults& faults)
      : values_(values),
        parts_(static_cast<int>(rhs) * panels.kind.parts),
        panels_(panels),
        list_(list),
        kernels_(band_kernels(panels.kind, panels.lanes)),
        faults_(faults) {}

  void read(Index k, Window window, double* to) override {
    kernels_.pack(values_.view.data, scattered(k, window), to);
  }

  void write(Index k, const VectorPanel& solution) override {
    if (solution.size == 0) return;
    const Scattered where = scattered(k, {0, values_.view.rows.count});
    // The sweeps carry a number that is not finite into the first row.
    for (Index at = 0; at < where.inner.count * parts_ * panels_.lanes; ++at) {
      if (std::isfinite(solution.data[at])) continue;
      const Index lane = at % panels_.lanes;
      faults_.note(panels_.line(list_[k], lane) - panels_.first_line,
                   is_finite(where, lane) ? LineFaults::in_solution : LineFaults::in_rhs);
    }
    kernels_.unpack(values_.view.data, where, solution.data);
  }

 private:
  Scattered scattered(Index k, Window window) const {
    Scattered where = scattered_values(values_, panels_, list_[k], window);
    where.parts = parts_;
    return where;
  }

  bool is_finite(const Scattered& where, Index lane) const {
    for (Index i = 0; i < where.rows.count; ++i) {
      const double* const vector = values_.view.data + where.offsets[lane] + i * where.rows.stride;
      for (Index k = 0; k < where.inner.count * where.parts; ++k) {
        if (!std::isfinite(vector[k / where.parts * where.inner.stride + k % where.parts])) {
          return false;
        }
      }
    }
    return true;
  }

  const VectorArray& values_;
  int parts_;
  const Panels& panels_;
  std::span<const Index> list_;
  const BandKernels& kernels_;
  LineFaults& faults_;
};

}  // namespace

void BandSolver::factor(const BandBatch& batch) {
  const FloatMode mode(Underflow::gradual);
  factored_.reset();
  diagnostics_ = {};
  const Panels panels = agree_on_panels(batch, split_);
  factor_panels(batch, panels);
  factored_ = panels;
}

void BandSolver::solve_factored(const VectorArray& values, bool is_complex) {
  if (!factored_) throw InputError("", "there is no matrix to solve with; call `factor` first");
  const FloatMode mode(Underflow::gradual);
  agree_on_values(values, *factored_, split_);
  diagnostics_ = {.checked = diagnostics_.checked};
  solve_panels(values, is_complex ? factored_->most_rhs() : 1, *factored_);
}

void BandSolver::solve_once(const BandBatch& batch, const VectorArray& values) {
  const FloatMode mode(Underflow::gradual);
  factored_.reset();
  diagnostics_ = {};
  const Panels all = agree_on_panels(batch, split_);
  agree_on_values(values, all, split_);
  const Index row_doubles = all.kind.bands() * all.kind.entry_doubles() * all.lanes;
  const Index length =
      all.share_matrix() ? all.line_count : all.lanes * panels_in_wave(row_doubles, split_);
  for (Panels wave = all; wave.first_line < all.line_count; wave.first_line += length) {
    wave.line_count = std::min(length, all.line_count - wave.first_line);
    factor_panels(batch, wave);
    solve_panels(values, 1, wave);
  }
}

void BandSolver::factor_panels(const BandBatch& batch, const Panels& panels) {
  trusted_panels_.clear();
  checked_panels_.clear();
  if (panels.line_count == 0) return;
  before_checkpoint(split_.communicator().handle(), [&] {
    trusted_panels_.reserve(panels.count());
    checked_panels_.reserve(panels.count());
    faults_.resize(panels.line_count);
  });
  elimination_.factor(batch, panels);
  for (Index panel = 0; panel < panels.count(); ++panel) {
    (elimination_.is_trusted(panel) ? trusted_panels_ : checked_panels_).push_back(panel);
  }
  if (checked_panels_.empty()) return;
  diagnostics_.checked = true;
  checked_.factor(batch, panels, checked_panels_);
}

// With an `rhs` of 2, the right-hand sides of real matrices are the parts of complex ones.
void BandSolver::solve_panels(const VectorArray& values, Index rhs, const Panels& panels) {
  for (Index part = 0; part < rhs && !checked_panels_.empty(); ++part) {
    checked_.solve({.view = part_of_numbers(values.view, part), .inner = values.inner},
                   diagnostics_);
  }
  if (trusted_panels_.empty()) return;
  faults_.clear();
  CallersValues callers(values, rhs, panels, trusted_panels_, faults_);
  elimination_.solve(trusted_panels_, rhs * panels.lanes, callers);
  if (const std::optional<Index> line = faults_.first_overflow(split_.communicator())) {
    refuse_overflow(panels.shape, panels.first_line + *line);
  }
}

}  // namespace linewise::detail
