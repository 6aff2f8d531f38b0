// The derivative of periodic waves by the compact scheme of tenth order:
//
//     d[i] + (d[i-1] + d[i+1]) / 2 + (d[i-2] + d[i+2]) / 20
//         = sum over k = 1, 2, 3 of  c[k] (u[i+k] - u[i-k]) / (2 k h).
//
// Its five bands are not diagonally dominant. Each rank has some points of every line.
#include <linewise/linesolvers/banded_lines.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>
#include <numbers>
#include <vector>

using linewise::Index;

// The largest error in the derivatives of sin(5 x + phase), for a few phases.
double error_on(Index points, int rank, int ranks) {
  constexpr Index lines = 8;
  constexpr std::array<double, 4> c{0, 17.0 / 12, 101.0 / 150, 1.0 / 100};
  const double h = 2 * std::numbers::pi / points;
  const linewise::RowSplit split(MPI_COMM_WORLD, (points + rank) / ranks);
  const Index rows = split.local_rows();
  const auto angle = [&](Index row, Index line) {
    return 5 * h * (split.first_row() + row) + line * std::numbers::pi / 4;
  };

  linewise::BandedLineSolver solver(split);
  solver.factor({.lines = lines, .bands = {0.05, 0.5, 1.0, 0.5, 0.05}, .periodic = true});

  std::vector<double> storage(rows * lines);
  const linewise::LineView derivative{storage.data(), {rows, lines}, {lines, 1}};
  for (Index i = 0; i < rows; ++i) {
    for (Index line = 0; line < lines; ++line) {
      for (const int k : {1, 2, 3}) {
        derivative(i, line) +=
            c[k] * (std::sin(angle(i + k, line)) - std::sin(angle(i - k, line))) / (2 * k * h);
      }
    }
  }
  solver.solve(derivative);

  double error = 0;
  for (Index i = 0; i < rows; ++i) {
    for (Index line = 0; line < lines; ++line) {
      error = std::max(error, std::abs(derivative(i, line) - 5 * std::cos(angle(i, line))));
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, &error, 1, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD);
  return error;
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0, ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const double coarse = error_on(32, rank, ranks);
  const double fine = error_on(64, rank, ranks);
  if (rank == 0) std::printf("error: %.6e\norder: %.3f\n", fine, std::log2(coarse / fine));
  MPI_Finalize();
}
