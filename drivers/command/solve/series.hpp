// The values and the matrices of a tridiagonal deck, on one rank's rows.
#pragma once

#include <linewise/drivers/deck/deck.hpp>
#include <linewise/linesolvers/detail/buffer.hpp>
#include <linewise/linesolvers/line_matrices.hpp>

#include <optional>
#include <string>
#include <vector>

namespace linewise {

/// Whether values differ from row to row, and from system to system.
struct Variation {
  bool by_row = false;
  bool by_system = false;
};

Variation variation_of(const Values& values, Index series);

/// Of all the coefficients together; the end rows count only from system to system.
Variation matrix_variation(const TridiagonalDeck& deck);

/// A number for each row and system of a box, with the rows of a system side by side, as the line
/// solvers like them best. What does not vary is stored once, and has stride 0.
class SeriesArray {
 public:
  SeriesArray() = default;

  /// Zeros.
  SeriesArray(const Box& box, Variation variation);

  /// Samples `values`. Throws InputError about `key` at an entry that is not finite, unless it lies
  /// in `ignored_row`, where it becomes 0.
  SeriesArray(const Box& box, const Values& values, const std::string& key,
              std::optional<Index> ignored_row = {});

  LineView view() { return view_; }
  ConstLineView view() const { return view_; }

  /// The same, as the array [row, system].
  FieldView array() {
    return {view_.data,
            {view_.rows.count, view_.lines.count, 1},
            {view_.rows.stride, view_.lines.stride, 0}};
  }

 private:
  detail::Buffer<double> storage_;
  LineView view_;
};

/// One row of one system. Its centre is of the kind that the deck gives.
struct MatrixRow {
  double lower = 0;
  double centre = 0;
  double upper = 0;
};

class SeriesMatrices {
 public:
  SeriesMatrices() = default;

  /// Needs no communication. Throws InputError about the key of a value that is not finite.
  SeriesMatrices(const TridiagonalDeck& deck, const Box& block);

  /// Valid while this object lives.
  LineMatrices for_line_solver() const;

  /// `row` is local.
  MatrixRow operator()(Index row, Index system) const {
    const Rows& rows = last_ && row == last_row_     ? *last_
                       : first_ && row == first_row_ ? *first_
                                                     : rows_;
    return {rows.lower.view()(row, system), rows.centre.view()(row, system),
            rows.upper.view()(row, system)};
  }

  /// Whether the entries of the row that count add up to 0, but for rounding.
  bool sums_to_zero(Index row, Index system) const;

 private:
  struct Rows {
    SeriesArray lower;
    SeriesArray centre;
    SeriesArray upper;

    RowCoefficients coefficients() const { return {lower.view(), centre.view(), upper.view()}; }
  };

  Rows sample_rows(const Box& box) const;
  Rows end_row(Index row) const;

  const TridiagonalDeck* deck_ = nullptr;
  Index first_row_ = 0;  // the local indices of the end rows, which may lie on other ranks
  Index last_row_ = 0;
  Rows rows_;
  std::optional<Rows> first_;
  std::optional<Rows> last_;
};

}  // namespace linewise
