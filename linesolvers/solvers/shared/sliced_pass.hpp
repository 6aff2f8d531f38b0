// The first pass over a wave, cut into slices of lines so that it can run between the messages of
// the wave before.
#pragma once

#include <linewise/linesolvers/local/local_system.hpp>

#include <algorithm>
#include <cassert>
#include <utility>

namespace linewise::detail {

class SlicedPass {
 public:
  SlicedPass(LocalSystem& local, LineView values, Index thinnest_slice)
      : local_(local), values_(values), thinnest_slice_(thinnest_slice) {}

  /// The wave is to last for that many calls of `advance`, if it is wide enough.
  void begin(const Wave& wave, std::span<Ends> room, Index slices) {
    assert(is_done() && wave.rhs_count() <= std::ssize(room));
    wave_ = wave;
    ends_ = room.first(wave.rhs_count());
    done_ = 0;
    const Index share = wave.line_count() / std::max<Index>(slices, 1);
    slice_ = slices == 0 ? whole_batch : std::max(share - share % thinnest_slice_, thinnest_slice_);
  }

  bool is_done() const { return done_ == wave_.line_count(); }

  void advance() {
    if (is_done()) return;
    const Wave slice = wave_.part(done_, slice_);
    local_.find_ends(values_, slice, ends_.subspan(done_ * slice.parts, slice.rhs_count()));
    done_ += slice.line_count();
  }

  /// Does the slices that are left. Returns the wave and its end values.
  std::pair<Wave, std::span<Ends>> finish() {
    while (!is_done()) advance();
    return {wave_, ends_};
  }

 private:
  LocalSystem& local_;
  LineView values_;
  Index thinnest_slice_;
  Index slice_ = whole_batch;
  Wave wave_;
  std::span<Ends> ends_;
  Index done_ = 0;
};

}  // namespace linewise::detail
