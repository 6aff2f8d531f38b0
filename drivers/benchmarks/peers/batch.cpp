#include "batch.hpp"

#include <algorithm>
#include <stdexcept>

namespace linewise::bench {
namespace {

template <class Number>
BasicLineView<Number> view_of(const LineBatch& batch, std::vector<double>& array, Index numbers) {
  return {reinterpret_cast<Number*>(array.data()),
          {batch.rows, batch.place(numbers, 0, 1, 0)},
          {batch.lines, batch.place(numbers, 0, 0, 1)}};
}

template <class Number>
BasicBandedMatrices<Number> bands_of(LineBatch& batch) {
  BasicBandedMatrices<Number> matrices{.lines = batch.lines};
  for (std::vector<double>& band : batch.bands)
    matrices.bands.emplace_back(view_of<Number>(batch, band, 1));
  return matrices;
}

template <class Solver, class Matrices, class View>
double seconds_of(const Request& request, LineBatch& batch, Solver&& solver,
                  const Matrices& matrices, View values) {
  double best = HUGE_VAL;
  for (int repeat = 0; repeat < request.repeats; ++repeat) {
    batch.fill();
    best = std::min(best, timed([&] {
                      if (request.solver != "factored") return solver.solve_once(matrices, values);
                      solver.factor(matrices);
                      solver.solve(values);
                    }));
  }
  return best;
}

double seconds_of_ours(const Request& request, LineBatch& batch) {
  using Complex = std::complex<double>;
  const Index b = batch.size;
  const LineView x = view_of<double>(batch, batch.values, b);
  const auto band = [&](int k) {
    return ConstLineView(view_of<double>(batch, batch.bands[k], b * b));
  };
  if (b > 1) {
    const Extent components{b, batch.place(b, 1, 0, 0)};
    const auto blocks = [&](int k) {
      return BlockCoefficient<double>{
          band(k).data, {b, b * components.stride}, components, band(k).rows, band(k).lines};
    };
    return seconds_of(request, batch, BlockLineSolver(batch.split),
                      BlockMatrices{b, batch.lines, 1, blocks(0), blocks(1), blocks(2)},
                      BlockLineView{x.data, components, x.rows, x.lines});
  }
  if (batch.parts == 2) {
    return seconds_of(request, batch, ComplexBandedLineSolver(batch.split),
                      bands_of<Complex>(batch), view_of<Complex>(batch, batch.values, 1));
  }
  if (batch.bands.size() == 5) {
    return seconds_of(request, batch, BandedLineSolver(batch.split), bands_of<double>(batch), x);
  }
  return seconds_of(request, batch, *make_line_solver(batch.split),
                    LineMatrices{.lines = batch.lines, .rows = {band(0), band(1), band(2)}}, x);
}

// Calls `visit(place, its number in the whole array, k)` for each double of an array, in their
// order.
template <class Visit>
void for_each_double(const LineBatch& batch, Index numbers, Visit visit) {
  const auto visit_row = [&](Index row, Index line) {
    const Index first =
        (batch.split.first_row() + row + batch.split.global_rows() * line) * numbers;
    for (Index k = 0; k < numbers; ++k) {
      for (Index part = 0; part < batch.parts; ++part) {
        visit(batch.place(numbers, k, row, line) * batch.parts + part,
              (first + k) * batch.parts + part, k);
      }
    }
  };
  const bool by_rows = batch.rows_are_contiguous;
  for (Index outer = 0; outer < (by_rows ? batch.lines : batch.rows); ++outer) {
    for (Index inner = 0; inner < (by_rows ? batch.rows : batch.lines); ++inner) {
      visit_row(by_rows ? inner : outer, by_rows ? outer : inner);
    }
  }
}

}  // namespace

bool LineBatch::is_name(const std::string& name) {
  return name == "real" || name == "complex" || name == "penta" ||
         (name.size() == 7 && name >= "blocks2" && name <= "blocks8");
}

LineBatch::LineBatch(const std::string& name, const Workload& workload, bool by_rows)
    : size(name.starts_with("blocks") ? name.back() - '0' : 1),
      parts(name == "complex" ? 2 : 1),
      rows_are_contiguous(by_rows),
      split(MPI_COMM_WORLD, (workload.size + world_rank()) / world_size()),
      rows(split.local_rows()),
      lines(workload.count),
      bands(name == "penta" ? 5 : 3),
      values(rows * lines * size * parts) {
  for (std::vector<double>& band : bands) band.resize(values.size() * size);
}

void LineBatch::fill() {
  const Index count = std::ssize(bands);
  for (Index band = 0; band < count; ++band) {
    for_each_double(*this, size * size, [&](Index at, Index number, Index k) {
      const bool is_diagonal = band == count / 2 && k % (size + 1) == 0;
      bands[band][at] = (is_diagonal ? count * size : 0) + 0.25 - noise(number, 6 + band);
    });
  }
  for_each_double(*this, size,
                  [&](Index at, Index number, Index) { values[at] = noise(number, 1); });
}

Sketch LineBatch::sketch() const {
  Sketch sums{};
  for_each_double(*this, size,
                  [&](Index at, Index number, Index) { add_to_sketch(sums, number, values[at]); });
  return of_all_ranks(sums);
}

Measurement measure_batch(const Request& request, const std::string& name) {
  const bool in_place = request.solver == "in-place";
  LineBatch batch(name, request.workload, request.solver != "lines" && !in_place);
  Measurement result{.setup = 0};
  if (in_place || request.solver == "lapack") {
    if (in_place ? name != "real" || batch.rows < 3 : world_size() > 1) {
      throw std::runtime_error("this peer does not take that batch on so many ranks");
    }
    for (int repeat = 0; repeat < request.repeats; ++repeat) {
      batch.fill();
      result.solve = std::min(
          result.solve, in_place ? timed([&] { solve_in_place(batch); }) : solve_by_lapack(batch));
    }
  } else {
    result.solve = seconds_of_ours(request, batch);
  }
  result.peak_bytes = peak_bytes();
  result.sketch = batch.sketch();
  return result;
}

}  // namespace linewise::bench
