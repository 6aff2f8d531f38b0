// The values and the matrices of a complex tridiagonal deck, on one rank's rows.
#pragma once

#include <linewise/drivers/command/solve/series.hpp>
#include <linewise/framework/methods/verdict.hpp>
#include <linewise/linesolvers/banded_lines.hpp>

#include <array>
#include <complex>
#include <span>
#include <string>
#include <vector>

namespace linewise {

using Complex = std::complex<double>;

inline Wide squared(std::complex<Wide> z) { return z.real() * z.real() + z.imag() * z.imag(); }

/// Collective.
void reduce_wide(std::span<Wide> values, MPI_Op operation, const Communicator& comm);

/// A complex number for each row and system of a box. What does not vary is stored once.
class ComplexSeries {
 public:
  ComplexSeries() = default;

  /// Zeros.
  ComplexSeries(const Box& box, Variation variation);

  /// Throws InputError about `key` at an entry that is not finite.
  ComplexSeries(const Box& box, const Values& real, const Values& imaginary,
                const std::string& key);

  ComplexLineView view() const { return view_; }

  /// The same, as the array [row, system, part].
  ConstFieldView parts() const;

  /// Calls `visit(row, system)` for each entry that is stored.
  template <class Visit>
  void for_each(Visit visit) const {
    for (Index system = 0; system < stored_.second; ++system) {
      for (Index row = 0; row < stored_.first; ++row) visit(row, system);
    }
  }

  template <class Entry>
  void fill(Entry entry) {
    for_each([&](Index row, Index system) { view_(row, system) = entry(row, system); });
  }

 private:
  detail::Buffer<Complex> storage_;
  Indices stored_ = {};
  ComplexLineView view_;
};

/// The three diagonals, with the end rows in them. Row sums are turned into diagonals.
class ComplexMatrices {
 public:
  /// Needs no communication. Throws InputError about the key of a value that is not finite.
  ComplexMatrices(const TridiagonalDeck& deck, const Box& block);

  bool vary_by_system() const { return by_system_; }
  const ComplexBandedMatrices& for_line_solver() const { return matrices_; }

  /// Collective.
  bool are_dominant(const Communicator& comm) const;

  /// Collective. r = f - A x, formed in long double. Returns all figures but the estimate.
  detail::Figures find_residual(const RowSplit& split, ConstComplexLineView f,
                                ConstComplexLineView x, ComplexLineView r) const;

 private:
  bool by_system_ = false;
  std::array<ComplexSeries, 3> bands_;
  ComplexBandedMatrices matrices_;
};

}  // namespace linewise
