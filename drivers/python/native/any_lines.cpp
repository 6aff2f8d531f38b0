#include <linewise/drivers/python/native/any_lines.hpp>
#include <linewise/linesolvers/block_lines.hpp>
#include <linewise/linesolvers/error.hpp>

#include <algorithm>

namespace linewise::python {
namespace {

using Complex = std::complex<double>;

template <class Number>
BasicLineView<Number> lines_of(const StridedArray& array) {
  return {static_cast<Number*>(array.data), array.extents[2], array.extents[1], array.extents[0]};
}

class Tridiagonal final : public AnyLines {
 public:
  explicit Tridiagonal(const RowSplit& split) : solver_(make_line_solver(split)) {}

  void factor(const AnyMatrices& matrices) override { solver_->factor(typed(matrices)); }

  void solve(const StridedArray& values) override {
    complex_shifts_.clear();
    if (!values.is_complex) return solver_->solve(lines_of<double>(values));
    const ComplexLineView lines = lines_of<Complex>(values);
    complex_shifts_.resize(lines.lines.count * lines.planes.count);
    solve_complex(*solver_, lines, complex_shifts_);
  }

  void solve_once(const AnyMatrices& matrices, const StridedArray& values) override {
    solver_->solve_once(typed(matrices), lines_of<double>(values));
  }

  double largest_shift() const override {
    double largest = 0;
    for (const double shift : solver_->diagnostics().removed_constants) {
      largest = std::max(largest, std::abs(shift));
    }
    for (const Complex shift : complex_shifts_) {
      if (shift != 0.0) largest = std::max(largest, std::abs(shift));
    }
    return largest;
  }

 private:
  static LineMatrices typed(const AnyMatrices& matrices) {
    const auto band = [&](int k) { return lines_of<const double>(matrices.bands[k]); };
    return {.lines = matrices.lines,
            .planes = matrices.planes,
            .rows = {band(0), band(1), band(2)},
            .periodic = matrices.periodic};
  }

  std::unique_ptr<LineSolver> solver_;
  std::vector<Complex> complex_shifts_;
};

struct Bands {
  template <class Number>
  using Solver = BasicBandedLineSolver<Number>;

  template <class Number>
  static BasicLineView<Number> values(const StridedArray& array) {
    return lines_of<Number>(array);
  }

  template <class Number>
  static BasicBandedMatrices<Number> matrices(const AnyMatrices& given) {
    BasicBandedMatrices<Number> typed{given.lines, given.planes, {}, given.periodic};
    for (const StridedArray& band : given.bands)
      typed.bands.push_back(lines_of<const Number>(band));
    return typed;
  }
};

struct Blocks {
  template <class Number>
  using Solver = BasicBlockLineSolver<Number>;

  template <class Number>
  static BasicBlockLineView<Number> values(const StridedArray& array) {
    const BasicLineView<Number> lines = lines_of<Number>(array);
    return {lines.data, array.extents[3], lines.rows, lines.lines, lines.planes};
  }

  template <class Number>
  static BasicBlockMatrices<Number> matrices(const AnyMatrices& given) {
    const auto band = [&](int k) -> BlockCoefficient<Number> {
      const std::vector<Extent>& extents = given.bands[k].extents;
      const BasicLineView<const Number> lines = lines_of<const Number>(given.bands[k]);
      return {lines.data, extents[3], extents[4], lines.rows, lines.lines, lines.planes};
    };
    const Index size = given.bands[1].extents[3].count;
    return {size, given.lines, given.planes, band(0), band(1), band(2), given.periodic};
  }
};

// `Form` is Bands or Blocks, whose solvers have the same calls.
template <class Form, class Number>
class Banded final : public AnyLines {
 public:
  explicit Banded(const RowSplit& split) : solver_(split) {}

  void factor(const AnyMatrices& matrices) override {
    solver_.factor(Form::template matrices<Number>(matrices));
  }

  void solve(const StridedArray& values) override {
    if (values.is_complex) return solver_.solve_complex(Form::template values<Complex>(values));
    solver_.solve(Form::template values<Number>(values));
  }

  void solve_once(const AnyMatrices& matrices, const StridedArray& values) override {
    solver_.solve_once(Form::template matrices<Number>(matrices),
                       Form::template values<Number>(values));
  }

 private:
  typename Form::template Solver<Number> solver_;
};

template <class Form>
std::unique_ptr<AnyLines> banded(const RowSplit& split, bool is_complex) {
  if (is_complex) return std::make_unique<Banded<Form, Complex>>(split);
  return std::make_unique<Banded<Form, double>>(split);
}

}  // namespace

std::unique_ptr<AnyLines> make_lines(const Communicator& ranks, const AnyMatrices& matrices) {
  const RowSplit split(ranks, matrices.rows);
  const StridedArray& band = matrices.bands.front();
  std::unique_ptr<AnyLines> lines;
  collectively(ranks.handle(), [&] {
    if (band.extents.size() > 3) {
      lines = banded<Blocks>(split, band.is_complex);
    } else if (band.is_complex || matrices.bands.size() != 3) {
      lines = banded<Bands>(split, band.is_complex);
    } else {
      lines = std::make_unique<Tridiagonal>(split);
    }
  });
  return lines;
}

}  // namespace linewise::python
