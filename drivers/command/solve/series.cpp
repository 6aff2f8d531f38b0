#include <linewise/drivers/command/solve/series.hpp>

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <limits>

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

const char* name_of(Centre centre) { return centre == Centre::row_sum ? "row_sum" : "diagonal"; }

// A row in both its forms. Each is found from what the deck gives, and not from the other, so a
// tiny row sum keeps its digits.
struct BothForms {
  double lower = 0;
  double upper = 0;
  double diagonal = 0;
  double row_sum = 0;

  void set_centre(Centre kind, double value) {
    diagonal = kind == Centre::diagonal ? value : value - (lower + upper);
    row_sum = kind == Centre::row_sum ? value : value + (lower + upper);
  }

  // The diagonal stays.
  void set_sides(double new_lower, double new_upper) {
    row_sum += (new_lower - lower) + (new_upper - upper);
    lower = new_lower;
    upper = new_upper;
  }
};

// The keys of `first_row` or `last_row`, sampled in one row; none if the row is another.
class Replacement {
 public:
  Replacement(const std::optional<EndRow>& given, bool applies, const Box& row,
              const std::string& section, const char* inner_name) {
    if (!given || !applies) return;
    kind_ = given->centre_is;
    if (given->inner) inner_.emplace(row, *given->inner, section + inner_name);
    if (given->centre) centre_.emplace(row, *given->centre, section + name_of(kind_));
  }

  double inner_or(double otherwise, Index system) const {
    return inner_ ? inner_->view()(0, system) : otherwise;
  }

  void replace_centre(BothForms& row, Index system) const {
    if (centre_) row.set_centre(kind_, centre_->view()(0, system));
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
  const Function* function = values.function();
  if (const double* constant = values.constant()) storage_[0] = *constant;
  if (values.array() != nullptr && stored.size() > 0)
    values.array()->read(stored, array().part({{}, stored.count}));
  for (Index system = 0; system < stored.count.second; ++system) {
    for (Index row = stored.begin.first; row < stored.end(Axis::first); ++row) {
      double& value = view_(row - stored.begin.first, system);
      if (function != nullptr)
        value = function->evaluate(static_cast<double>(row), static_cast<double>(system), 0);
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

SeriesMatrices::SeriesMatrices(const TridiagonalDeck& deck, const Box& block)
    : deck_(&deck), first_row_(-block.begin.first), last_row_(deck.rows - 1 - block.begin.first) {
  rows_ = sample_rows(block);
  if (deck.first_row) first_ = end_row(0);
  if (deck.last_row) last_ = end_row(deck.rows - 1);
}

SeriesMatrices::Rows SeriesMatrices::sample_rows(const Box& box) const {
  const TridiagonalDeck& deck = *deck_;
  const bool corners_ignored = !deck.periodic && deck.centre_is == Centre::diagonal;
  return {{box, deck.lower, "tridiagonal.lower", corners_ignored ? 0 : -1},
          {box, deck.centre, std::string("tridiagonal.") + name_of(deck.centre_is)},
          {box, deck.upper, "tridiagonal.upper", corners_ignored ? deck.rows - 1 : -1}};
}

SeriesMatrices::Rows SeriesMatrices::end_row(Index row) const {
  const TridiagonalDeck& deck = *deck_;
  const Box box{{row, 0, 0}, {1, deck.series, 1}};
  const bool is_first = row == 0;
  const bool is_last = row == deck.rows - 1;
  const Rows regular = sample_rows(box);
  const Replacement first(deck.first_row, is_first, box, "tridiagonal.first_row.", "upper");
  const Replacement last(deck.last_row, is_last, box, "tridiagonal.last_row.", "lower");
  const Variation variation{.by_system = matrix_variation(deck).by_system};
  Rows result{{box, variation}, {box, variation}, {box, variation}};
  for (Index system = 0; system < (variation.by_system ? deck.series : 1); ++system) {
    BothForms forms{regular.lower.view()(0, system), regular.upper.view()(0, system)};
    forms.set_centre(deck.centre_is, regular.centre.view()(0, system));
    forms.set_sides(is_first && !deck.periodic ? 0 : last.inner_or(forms.lower, system),
                    is_last && !deck.periodic ? 0 : first.inner_or(forms.upper, system));
    first.replace_centre(forms, system);
    last.replace_centre(forms, system);
    result.lower.view()(0, system) = forms.lower;
    result.centre.view()(0, system) =
        deck.centre_is == Centre::row_sum ? forms.row_sum : forms.diagonal;
    result.upper.view()(0, system) = forms.upper;
  }
  return result;
}

LineMatrices SeriesMatrices::for_line_solver() const {
  LineMatrices matrices{.lines = deck_->series,
                        .centre = deck_->centre_is,
                        .rows = rows_.coefficients(),
                        .periodic = deck_->periodic};
  if (first_) matrices.first_row = first_->coefficients();
  if (last_) matrices.last_row = last_->coefficients();
  return matrices;
}

bool SeriesMatrices::sums_to_zero(Index row, Index system) const {
  const MatrixRow entries = (*this)(row, system);
  BothForms forms{entries.lower, entries.upper};
  forms.set_centre(deck_->centre_is, entries.centre);
  if (!deck_->periodic)
    forms.set_sides(row == first_row_ ? 0 : forms.lower, row == last_row_ ? 0 : forms.upper);
  const double rounding =
      deck_->centre_is == Centre::row_sum ? 0 : 4 * std::numeric_limits<double>::epsilon();
  return std::abs(forms.row_sum) <= rounding * std::abs(forms.diagonal);
}

}  // namespace linewise
