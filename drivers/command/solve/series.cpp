#include <linewise/drivers/command/solve/series.hpp>
#include <linewise/linesolvers/batch/batch.hpp>
#include <linewise/linesolvers/support/choices.hpp>
#include <linewise/operators/sampling/tabulate.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace linewise {
namespace {

// Systems that lie a multiple of a large power of two apart would compete for the same cache sets.
Index system_pitch(Index rows) { return rows % 256 == 0 ? rows + 8 : rows; }

// The entries that are stored, in global indices. What does not vary is taken at index 0.
Box stored_part(const Box& box, Variation variation) {
  return {{variation.by_row ? box.begin.first : 0, 0, 0},
          {variation.by_row ? box.count.first : 1, variation.by_system ? box.count.second : 1, 1}};
}

std::string place_in_words(Variation variation, Index row, Index system) {
  if (!variation.by_system) return fmt::format("row i = {}", row);
  return variation.by_row ? fmt::format("row i = {} of system m = {}", row, system)
                          : fmt::format("system m = {}", system);
}

std::string centre_key(const std::string& section, Centre centre) {
  return section + std::string(detail::name_of(centre));
}

// The centre of an end row as the line solver gets it. Its entries outside the matrix are 0, so
// the two sums agree.
double rounded_centre(const MatrixRow& row, Centre kind) {
  return static_cast<double>(kind == Centre::diagonal ? row.diagonal() : row.row_sum());
}

// The keys of `first_row` or `last_row`, sampled in one row; none if the row is another.
class Replacement {
 public:
  Replacement(const std::optional<EndRow>& given, bool applies, const Box& row,
              const std::string& section, const char* inner_name) {
    if (!given || !applies) return;
    kind_ = given->centre_is;
    if (given->inner) inner_.emplace(row, *given->inner, section + inner_name);
    if (given->centre) centre_.emplace(row, *given->centre, centre_key(section, kind_));
  }

  double inner_or(double otherwise, Index system) const {
    return inner_ ? inner_->view()(0, system) : otherwise;
  }

  void replace_centre(MatrixRow& row, Index system) const {
    if (!centre_) return;
    row.centre = centre_->view()(0, system);
    row.summed_lower = kind_ == Centre::diagonal ? 0 : row.lower;
    row.summed_upper = kind_ == Centre::diagonal ? 0 : row.upper;
  }

 private:
  Centre kind_ = Centre::diagonal;
  std::optional<SeriesArray> inner_;
  std::optional<SeriesArray> centre_;
};

}  // namespace

Variation variation_of(const Values& values, Index series) {
  if (const Function* function = values.function())
    return {function->varies.first, function->varies.second && series > 1};
  if (const GridArray* array = values.array())
    return {true, array->shape.size() > 1 && array->shape[1] > 1};
  return {};
}

Variation matrix_variation(const TridiagonalDeck& deck) {
  Variation all;
  for (const Values* values : {&deck.lower, &deck.centre, &deck.upper}) {
    const Variation variation = variation_of(*values, deck.series);
    all = {all.by_row || variation.by_row, all.by_system || variation.by_system};
  }
  for (const EndRow& row : {deck.first_row.value_or(EndRow{}), deck.last_row.value_or(EndRow{})}) {
    for (const Values& values : {row.inner.value_or(0), row.centre.value_or(0)}) {
      all.by_system |= variation_of(values, deck.series).by_system;
    }
  }
  return all;
}

SeriesArray::SeriesArray(const Box& box, Variation variation) {
  const Indices stored = stored_part(box, variation).count;
  const Index pitch = system_pitch(stored.first);
  storage_.resize(pitch * stored.second);
  view_ = {storage_.data(),
           {box.count.first, variation.by_row ? 1 : 0},
           {box.count.second, variation.by_system ? pitch : 0}};
}

SeriesArray::SeriesArray(const Box& box, const Values& values, const std::string& key,
                         std::optional<Index> ignored_row)
    : SeriesArray(box, variation_of(values, box.count.second)) {
  const Variation variation = variation_of(values, box.count.second);
  const Box stored = stored_part(box, variation);
  if (const double* constant = values.constant()) storage_[0] = *constant;
  if (values.array() != nullptr && stored.size() > 0)
    values.array()->read(stored, array().part({{}, stored.count}));
  if (const Function* function = values.function()) {
    const auto coordinate = [](Axis, Index i) { return static_cast<double>(i); };
    detail::tabulate(*function, coordinate, {stored, array().part({{}, stored.count})});
  }
  for (Index system = 0; system < stored.count.second; ++system) {
    for (Index row = stored.begin.first; row < stored.end(Axis::first); ++row) {
      double& value = view_(row - stored.begin.first, system);
      if (std::isfinite(value)) continue;
      if (!variation.by_row || row != ignored_row) {
        throw InputError(key, fmt::format("the value is {} in {}; it must be finite",
                                          std::isnan(value) ? "NaN" : "infinite",
                                          place_in_words(variation, row, system)));
      }
      value = 0;
    }
  }
}

void copy_series(ConstLineView from, LineView to) {
  for (Index system = 0; system < to.lines.count && to.rows.count > 0; ++system) {
    if (from.rows.stride == 0) {
      std::fill_n(&to(0, system), to.rows.count, from(0, system));
    } else {
      std::copy_n(&from(0, system), to.rows.count, &to(0, system));
    }
  }
}

SeriesMatrices::SeriesMatrices(const TridiagonalDeck& deck, const Box& block)
    : deck_(&deck), first_row_(-block.begin.first), last_row_(deck.rows - 1 - block.begin.first) {
  rows_ = sample_rows(block);
  if (deck.first_row) first_ = end_row(0);
  if (deck.last_row) last_ = end_row(deck.rows - 1);
}

SeriesMatrices::Rows SeriesMatrices::sample_rows(const Box& box) const {
  const TridiagonalDeck& deck = *deck_;
  const bool corners_ignored = !deck.periodic && deck.centre_is != Centre::row_sum;
  return {{box, deck.lower, "tridiagonal.lower", corners_ignored ? 0 : -1},
          {box, deck.centre, centre_key("tridiagonal.", deck.centre_is)},
          {box, deck.upper, "tridiagonal.upper", corners_ignored ? deck.rows - 1 : -1}};
}

// The diagonal stays, unless the deck gives the sum of what is in the matrix.
MatrixRow SeriesMatrices::with_sides(MatrixRow row, double lower, double upper) const {
  if (deck_->centre_is == Centre::matrix_row_sum) return {lower, row.centre, upper, lower, upper};
  return {lower, row.centre, upper, row.summed_lower, row.summed_upper};
}

SeriesMatrices::ReplacedRow SeriesMatrices::end_row(Index row) const {
  const TridiagonalDeck& deck = *deck_;
  const Box box{{row, 0, 0}, {1, deck.series, 1}};
  const bool is_first = row == 0;
  const bool is_last = row == deck.rows - 1;
  const Rows regular = sample_rows(box);
  const Replacement first(deck.first_row, is_first, box, "tridiagonal.first_row.", "upper");
  const Replacement last(deck.last_row, is_last, box, "tridiagonal.last_row.", "lower");
  const Variation variation{.by_system = matrix_variation(deck).by_system};
  ReplacedRow result{{}, {{box, variation}, {box, variation}, {box, variation}}};
  result.exact.resize(variation.by_system ? deck.series : 1);
  for (Index system = 0; system < std::ssize(result.exact); ++system) {
    MatrixRow& exact = result.exact[system] = regular.as(deck.centre_is)(0, system);
    exact = with_sides(exact, is_first && !deck.periodic ? 0 : last.inner_or(exact.lower, system),
                       is_last && !deck.periodic ? 0 : first.inner_or(exact.upper, system));
    first.replace_centre(exact, system);
    last.replace_centre(exact, system);
    result.rounded.lower.view()(0, system) = exact.lower;
    result.rounded.centre.view()(0, system) = rounded_centre(exact, deck.centre_is);
    result.rounded.upper.view()(0, system) = exact.upper;
  }
  return result;
}

LineMatrices SeriesMatrices::for_line_solver() const {
  LineMatrices matrices{.lines = deck_->series,
                        .centre = deck_->centre_is,
                        .rows = rows_.coefficients(),
                        .periodic = deck_->periodic};
  if (first_) matrices.first_row = first_->rounded.coefficients();
  if (last_) matrices.last_row = last_->rounded.coefficients();
  return matrices;
}

MatrixRow SeriesMatrices::operator()(Index row, Index system) const {
  if (last_ && row == last_row_) return last_->of(system);
  if (first_ && row == first_row_) return first_->of(system);
  const MatrixRow given = inner()(row, system);
  if (deck_->periodic) return given;
  return with_sides(given, row == first_row_ ? 0 : given.lower, row == last_row_ ? 0 : given.upper);
}

std::vector<bool> SeriesMatrices::singular_systems(const RowSplit& split) const {
  const auto sums_to_zero = [&](const MatrixRow& row) {
    const double centre = rounded_centre(row, deck_->centre_is);
    if (deck_->centre_is != Centre::diagonal) return centre == 0;
    return detail::row_sum_of(row.lower, centre, row.upper) == 0;
  };
  // Of equal inner rows, one tells of all.
  const Index rows = split.local_rows();
  const bool by_row = matrix_variation(*deck_).by_row;
  std::vector<int> singular(deck_->series, 1);
  for (Index system = 0; system < deck_->series; ++system) {
    for (Index row = 0; row < rows && singular[system] != 0; ++row) {
      singular[system] = sums_to_zero((*this)(row, system)) ? 1 : 0;
      if (!by_row && row == 1) row = std::max(row, rows - 2);
    }
  }
  MPI_Allreduce(MPI_IN_PLACE, singular.data(), static_cast<int>(deck_->series), MPI_INT, MPI_MIN,
                split.communicator().handle());
  return {singular.begin(), singular.end()};
}

}  // namespace linewise
