// The room for the right-hand side of a correction or a probe, which a method turns into its
// solution in place.
#pragma once

#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/parts.hpp>
#include <linewise/linesolvers/support/buffer.hpp>

#include <algorithm>

namespace linewise::detail {

/// It takes 8 bytes for each active point, whose pages stay untouched until they are needed. If
/// some points are inactive its entries are packed, and change places with those of the solution u
/// while a method needs them on the whole block. Nothing here communicates.
class Defect {
 public:
  /// Before any use, and after each change of the operator, which must outlive it.
  void follow(const DiscreteOperator& matrix);

  /// Sets the run (all, j, k) to `entry(i)`. The runs must come in their order.
  template <class Entry>
  void set_run(Index j, Index k, Entry entry) {
    const Index start = cell_at(count_, {0, j, k});
    if (start == 0) stretches_set_ = entries_set_ = 0;
    const auto set = [&](Index begin, Index end) {
      double* const values = &entries_[entries_set_];
      for (Index i = begin; i < end; ++i) values[i - begin] = entry(i);
      entries_set_ += end - begin;
    };
    if (parts_ == nullptr) return set(0, count_.first);
    for (const Stretch& stretch : parts_->stretches().subspan(stretches_set_)) {
      if (stretch.begin >= start + count_.first) return;
      set(stretch.begin - start, stretch.end - start);
      ++stretches_set_;
    }
  }

  /// The entries on the whole block. Until `put_away`, `u` must not be used.
  FieldView lay_out(FieldView u);
  void put_away(FieldView u);

  /// Calls `visit(first cell, its entries)` for each range of active cells.
  template <class Visit>
  void for_each_range(Visit visit) {
    if (parts_ == nullptr) return visit(Index{0}, entries_.span());
    double* next = entries_.data();
    for (const Stretch& stretch : parts_->stretches()) {
      visit(Index{stretch.begin}, std::span(next, stretch.end - stretch.begin));
      next += stretch.end - stretch.begin;
    }
  }

 private:
  void swap_with(FieldView u);

  Counts count_;
  const Parts* parts_ = nullptr;  // null unless the entries are packed
  Buffer<double> entries_;
  Index stretches_set_ = 0;
  Index entries_set_ = 0;
};

}  // namespace linewise::detail
