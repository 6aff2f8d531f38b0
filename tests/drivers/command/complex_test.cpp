// Tridiagonal decks with complex .npy files. Right-hand sides are made from a known solution.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <complex>
#include <cstring>
#include <functional>

#include "sandbox.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

using Complex = std::complex<double>;
using Entries = std::function<Complex(int row, int system)>;

constexpr int rows = 5;
constexpr int series = 3;
constexpr std::size_t header_size = 128;

Complex exact(int row, int system) { return {std::sin(row + 2.0 * system), 0.5 * row - system}; }

std::string npy(const Entries& entries, int systems = series) {
  std::string bytes("\x93NUMPY\1\0\x76\0", 10);
  bytes += fmt::format("{{'descr': '<c16', 'fortran_order': False, 'shape': ({}, {}), }}", rows,
                       systems);
  bytes.resize(header_size - 1, ' ');
  bytes += '\n';
  for (int k = 0; k < rows * systems; ++k) {
    const Complex value = entries(k / systems, k % systems);
    bytes.append(reinterpret_cast<const char*>(&value), sizeof(value));
  }
  return bytes;
}

const std::string deck = R"(tridiagonal:
  rows: 5
  series: 3
  lower: -1
  diagonal: 3
  upper: -0.5
  periodic: true
  last_row: {diagonal: 7}
  rhs: {file: f.npy}
reference: {solution: {file: exact.npy}, max_error: 1e-13}
output: {solution: x.npy}
)";

Transcript expect_solution(const Sandbox& sandbox, const Entries& diagonal,
                           const Words& overrides) {
  sandbox.write("exact.npy", npy(exact));
  sandbox.write("f.npy", npy([&](int i, int m) {
                  return (i == rows - 1 ? 7 : diagonal(i, m)) * exact(i, m) -
                         exact((i + rows - 1) % rows, m) - 0.5 * exact((i + 1) % rows, m);
                }));
  Transcript run = sandbox.run(deck, overrides);
  expect_solved(run);
  EXPECT_LT(run.number("error_estimate"), 1e-13);
  EXPECT_GT(run.number("backward_error"), 0);
  const std::string written = contents_of("x.npy");
  EXPECT_EQ(written.substr(0, header_size), npy(exact).substr(0, header_size));
  EXPECT_EQ(written.size(), npy(exact).size());
  for (int k = 0; header_size + (k + 1) * sizeof(Complex) <= written.size(); ++k) {
    Complex value;
    std::memcpy(&value, &written[header_size + k * sizeof(Complex)], sizeof(Complex));
    EXPECT_LT(std::abs(value - exact(k / series, k % series)), 1e-13);
  }
  return run;
}

TEST(ComplexDecks, RealAndComplexMatricesGiveComplexFiles) {
  on_ranks({1, 2, 6}, [](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    expect_solution(sandbox, [](int, int) { return 3; }, {});
    const Words from_file{"tridiagonal.diagonal={file: d.npy}"};
    const Entries shared = [](int i, int) { return Complex(i, 2); };
    sandbox.write("d.npy", npy(shared, 1));
    EXPECT_EQ(expect_solution(sandbox, shared, from_file).json("dominant"), "true");
    const Entries own = [](int i, int m) { return Complex(0.3 * i, 0.2 * m); };
    sandbox.write("d.npy", npy(own));
    EXPECT_EQ(expect_solution(sandbox, own, from_file).json("dominant"), "false");

    sandbox.write("exact.npy", npy([](int i, int m) { return std::conj(exact(i, m)); }));
    EXPECT_EQ(sandbox.run(deck, from_file).status, ExitStatus::missed);
    expect_refusal(sandbox.run(deck, {"output.solution=x.csv"}), {"complex", ".npy"});
    expect_refusal(sandbox.run(deck, {from_file[0], "solver.line_solver=thomas"}), {"line_solver"});
    expect_refusal(sandbox.run(deck, {"tridiagonal.rhs=1"}), {"reference.solution", "complex"});
    sandbox.write("d.npy", npy([](int i, int) { return Complex(3, i == 2 ? std::nan("") : 0); }));
    expect_refusal(sandbox.run(deck, from_file), {"tridiagonal.diagonal", "NaN", "i = 2"});
  });
}

}  // namespace
}  // namespace linewise::test
