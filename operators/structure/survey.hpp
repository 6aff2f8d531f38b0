// Tests a claim about all rows of a scheme with as little work as its coefficients allow.
#pragma once

#include <linewise/operators/scheme/faces.hpp>

#include <functional>

namespace linewise::detail {

class RowSurvey {
 public:
  using Claim = std::function<bool(const Box& tile)>;

  /// It tries a claim on `max_rows` rows at the most, in tiles that are spread over the grid.
  RowSurvey(MPI_Comm comm, const Scheme& scheme, Index max_rows,
            Index tile_points = Tiles::max_points);

  MPI_Comm comm() const { return comm_; }

  /// Whether some coefficient can be read only around a rank's block, so that no claim can be
  /// tried.
  bool is_blind() const { return blind_; }

  /// The unknowns whose couplings along `axis` stand for all: one layer across each axis along
  /// which only the geometry varies.
  Box rows_for_couplings(Axis axis) const;

  /// The same for the reaction.
  Box rows_for_reaction() const;

  /// Collective. Whether `claim` holds on every tile of `rows`. It stops soon after one fails.
  bool holds(const Box& rows, const Claim& claim) const;

 private:
  Box rows_along(const PerAxis<bool>& axes) const;

  MPI_Comm comm_;
  const Scheme& scheme_;
  Index max_rows_;
  Index tile_points_;
  PerAxis<bool> varies_;
  bool blind_ = false;
};

/// Whether two coefficients, made of terms of size `scale`, differ by rounding alone.
inline bool agree(double a, double b, double scale) { return std::abs(a - b) <= 2e-13 * scale; }

inline bool agree(const Couplings& row, const Couplings& model, double factor) {
  return agree(row.lower, factor * model.lower, std::abs(row.lower)) &&
         agree(row.upper, factor * model.upper, std::abs(row.upper));
}

}  // namespace linewise::detail
