// A wave packet swings in the potential x^2 / 2, by i psi_t = H psi. A step of Crank and Nicolson
// multiplies psi by (1 - T) / (1 + T) = 2 / (1 + T) - 1, with T = i dt H / 2. That is one complex
// line solve and no halo, and it keeps the norm.
#include <linewise/linesolvers/banded_lines.hpp>

#include <array>
#include <cmath>
#include <complex>
#include <cstdio>
#include <numbers>
#include <vector>

using linewise::Index;
using Complex = std::complex<double>;

int main(int argc, char** argv) {
  constexpr Index points = 999;
  constexpr int steps = 400;  // for half a period
  constexpr double h = 20.0 / (points + 1), pi = std::numbers::pi, dt = pi / steps;

  MPI_Init(&argc, &argv);
  int rank = 0, ranks = 1;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  const linewise::RowSplit split(MPI_COMM_WORLD, (points + rank) / ranks);
  const Index rows = split.local_rows();

  std::vector<double> x(rows);
  std::vector<Complex> diagonal(rows), psi(rows), solved(rows);
  for (Index i = 0; i < rows; ++i) {
    x[i] = (split.first_row() + i + 1) * h - 10;
    diagonal[i] = {1, dt / 2 * (1 / (h * h) + x[i] * x[i] / 2)};
    psi[i] = std::pow(pi, -0.25) * std::exp(-(x[i] - 2) * (x[i] - 2) / 2);
  }

  const Complex beside(0, -dt / (4 * h * h));
  linewise::ComplexBandedLineSolver solver(split);
  solver.factor({.bands = {beside, linewise::BandCoefficient<Complex>::per_row(diagonal), beside}});
  for (int step = 0; step < steps; ++step) {
    solved = psi;
    solver.solve({.data = solved.data(), .rows = {rows, 1}});
    for (Index i = 0; i < rows; ++i) psi[i] = 2.0 * solved[i] - psi[i];
  }

  std::array<double, 2> moments{};
  for (Index i = 0; i < rows; ++i) {
    moments[0] += h * std::norm(psi[i]);
    moments[1] += h * std::norm(psi[i]) * x[i];
  }
  MPI_Allreduce(MPI_IN_PLACE, moments.data(), 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  if (rank == 0) std::printf("norm: %.14f\ncentre: %.10f\n", moments[0], moments[1]);
  MPI_Finalize();
}
