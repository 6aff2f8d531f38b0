// The solvers of banded_lines.hpp and block_lines.hpp, which describe their arrays to BandSolver.
#include <linewise/linesolvers/banded/band_solver.hpp>
#include <linewise/linesolvers/block_lines.hpp>

#include <type_traits>

namespace linewise {
namespace {

using detail::BandBatch;
using detail::EntryArray;

static_assert(largest_block_size == detail::largest_entry);

template <class Number>
constexpr int parts_of = std::is_floating_point_v<Number> ? 1 : 2;

template <class Number>
using DoubleOf = std::conditional_t<std::is_const_v<Number>, const double, double>;

template <class Number>
EntryArray<DoubleOf<Number>> as_doubles(BasicLineView<Number> view, Extent outer = {},
                                        Extent inner = {}) {
  const auto in_doubles = [](Extent extent) {
    return Extent{extent.count, extent.stride * parts_of<Number>};
  };
  return {.view = {reinterpret_cast<DoubleOf<Number>*>(view.data), in_doubles(view.rows),
                   in_doubles(view.lines), in_doubles(view.planes)},
          .outer = in_doubles(outer),
          .inner = in_doubles(inner)};
}

template <class Number>
detail::VectorArray as_doubles(BasicBlockLineView<Number> view) {
  return as_doubles<Number>({view.data, view.rows, view.lines, view.planes}, {}, view.components);
}

template <class Number>
detail::BandArray as_doubles(const BlockCoefficient<Number>& blocks) {
  return as_doubles<const Number>({blocks.data, blocks.rows, blocks.lines, blocks.planes},
                                  blocks.equations, blocks.components);
}

template <class Number>
BandBatch batch_of(const BasicBandedMatrices<Number>& matrices) {
  BandBatch batch{.parts = parts_of<Number>,
                  .band_count = std::ssize(matrices.bands),
                  .lines = matrices.lines,
                  .planes = matrices.planes,
                  .periodic = matrices.periodic};
  for (std::size_t k = 0; k < std::min(matrices.bands.size(), batch.bands.size()); ++k) {
    batch.bands[k] = as_doubles(matrices.bands[k].view());
  }
  return batch;
}

template <class Number>
BandBatch batch_of(const BasicBlockMatrices<Number>& matrices) {
  return {.size = matrices.block_size,
          .parts = parts_of<Number>,
          .lines = matrices.lines,
          .planes = matrices.planes,
          .periodic = matrices.periodic,
          .bands = {as_doubles(matrices.lower), as_doubles(matrices.diagonal),
                    as_doubles(matrices.upper)}};
}

}  // namespace

void detail::BandSolverDeleter::operator()(BandSolver* solver) const { delete solver; }

template <class Number>
BasicBandedLineSolver<Number>::BasicBandedLineSolver(const RowSplit& split)
    : solver_(new detail::BandSolver(split)) {}

template <class Number>
void BasicBandedLineSolver<Number>::factor(const BasicBandedMatrices<Number>& matrices) {
  solver_->factor(batch_of(matrices));
}

template <class Number>
void BasicBandedLineSolver<Number>::solve(BasicLineView<Number> values) {
  solver_->solve(as_doubles(values));
}

template <class Number>
void BasicBandedLineSolver<Number>::solve_complex(ComplexLineView values) {
  solver_->solve_complex(as_doubles(values));
}

template <class Number>
void BasicBandedLineSolver<Number>::solve_once(const BasicBandedMatrices<Number>& matrices,
                                               BasicLineView<Number> values) {
  solver_->solve_once(batch_of(matrices), as_doubles(values));
}

template <class Number>
BandedDiagnostics BasicBandedLineSolver<Number>::diagnostics() const {
  return solver_->diagnostics();
}

template class BasicBandedLineSolver<double>;
template class BasicBandedLineSolver<std::complex<double>>;

template <class Number>
BasicBlockLineSolver<Number>::BasicBlockLineSolver(const RowSplit& split)
    : solver_(new detail::BandSolver(split)) {}

template <class Number>
void BasicBlockLineSolver<Number>::factor(const BasicBlockMatrices<Number>& matrices) {
  solver_->factor(batch_of(matrices));
}

template <class Number>
void BasicBlockLineSolver<Number>::solve(BasicBlockLineView<Number> values) {
  solver_->solve(as_doubles(values));
}

template <class Number>
void BasicBlockLineSolver<Number>::solve_complex(ComplexBlockLineView values) {
  solver_->solve_complex(as_doubles(values));
}

template <class Number>
void BasicBlockLineSolver<Number>::solve_once(const BasicBlockMatrices<Number>& matrices,
                                              BasicBlockLineView<Number> values) {
  solver_->solve_once(batch_of(matrices), as_doubles(values));
}

template <class Number>
BandedDiagnostics BasicBlockLineSolver<Number>::diagnostics() const {
  return solver_->diagnostics();
}

template class BasicBlockLineSolver<double>;
template class BasicBlockLineSolver<std::complex<double>>;

}  // namespace linewise
