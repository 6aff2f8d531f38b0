// The eigenproblem T phi = lambda M phi of one axis, for a tridiagonal T and a diagonal M, with its
// rows scaled so that it is symmetric.
#pragma once

#include <linewise/framework/discrete/outline.hpp>
#include <linewise/framework/transforms/uniform_axis.hpp>

#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

namespace linewise::detail {

/// phi' T phi is the sum of link[i] (phi[i + 1] - phi[i])^2 + ground[i] phi[i]^2. No diagonal of T
/// is ever formed, since it would round away the small eigenvalues.
struct SymmetricAxis {
  std::vector<double> link;    ///< the last goes back to the first row, and is 0 unless periodic
  std::vector<double> ground;  ///< the reaction, and the conductances to the sides
  std::vector<double> mass;
  std::vector<double> row_scale;  ///< what the rows were multiplied by: 1 without convection

  Index count() const { return std::ssize(mass); }
  bool is_ring() const { return count() > 0 && link.back() != 0; }

  /// The row before and the row after `row`, which wrap around.
  Index before(Index row) const { return (row == 0 ? count() : row) - 1; }
  Index after(Index row) const { return row + 1 == count() ? 0 : row + 1; }

  /// These rows, with zeros in all others.
  SymmetricAxis part(Index first, Index rows) const;

  /// Whether it reads the same from either end, to within rounding.
  bool is_mirrored() const;

  /// The s for which this T is that of `other` plus s M, to within rounding, if there is one.
  std::optional<double> shift_from(const SymmetricAxis& other) const;

  /// The first half of a mirrored axis, for the eigenvectors of one parity. A middle row belongs to
  /// the even half, at half its weight.
  SymmetricAxis half(Parity parity) const;

  /// About how much a sum of eigenvectors can magnify its rounding errors. They are large where the
  /// conductivity or the row scale is small.
  double error_growth() const;
};

/// It leaves more than half of the digits, so refinement soon restores the rest. It is that of a
/// contrast of 1e13, or of a Peclet number of 30.
inline constexpr double greatest_error_growth = 3.3e6;

/// Refuses an axis whose eigenvalues may be complex, or whose errors would grow more than that.
/// `name` words the reason.
std::variant<SymmetricAxis, NoTransform> symmetrise(const AxisMatrix& matrix,
                                                    std::span<const double> mass, bool periodic,
                                                    const std::string& name);

}  // namespace linewise::detail
