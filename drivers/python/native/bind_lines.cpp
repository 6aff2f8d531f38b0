#include <linewise/drivers/python/native/any_lines.hpp>
#include <linewise/drivers/python/native/interpreter.hpp>
#include <linewise/drivers/python/native/ranks.hpp>

#include <pybind11/stl.h>

namespace linewise::python {
namespace {

using BatchCounts = std::array<Index, 3>;  // planes, lines and rows
using Views = std::vector<const View*>;

AnyMatrices matrices_of(const BatchCounts& counts, const Views& bands, bool periodic) {
  AnyMatrices matrices{counts[0], counts[1], counts[2], {}, periodic};
  for (const View* band : bands) matrices.bands.push_back(band->array);
  return matrices;
}

// Each solve returns its largest shift.
class FactoredLines {
 public:
  FactoredLines(const Ranks& ranks, const BatchCounts& counts, const Views& bands, bool periodic) {
    const AnyMatrices matrices = matrices_of(counts, bands, periodic);
    lines_ = make_lines(ranks.communicator, matrices);
    lines_->factor(matrices);
  }

  double solve(const View& values) {
    lines_->solve(values.array);
    return lines_->largest_shift();
  }

 private:
  std::unique_ptr<AnyLines> lines_;
};

double solve_once(const Ranks& ranks, const BatchCounts& counts, const Views& bands, bool periodic,
                  const View& values) {
  // The real parts and the imaginary parts share the factors.
  if (values.array.is_complex && !bands.front()->array.is_complex)
    return FactoredLines(ranks, counts, bands, periodic).solve(values);
  const AnyMatrices matrices = matrices_of(counts, bands, periodic);
  const std::unique_ptr<AnyLines> lines = make_lines(ranks.communicator, matrices);
  lines->solve_once(matrices, values.array);
  return lines->largest_shift();
}

}  // namespace

void bind_lines(py::module_& module) {
  LibraryClass<FactoredLines>(module, "FactoredLines")
      .def(py::init<const Ranks&, const BatchCounts&, const Views&, bool>(), InTurn())
      .def("solve", &FactoredLines::solve, InTurn());
  module.def("solve_once", solve_once, InTurn());
}

}  // namespace linewise::python
