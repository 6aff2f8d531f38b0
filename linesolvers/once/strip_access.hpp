// How the kernels of `solve_once` see the caller's arrays: where they lie if their lines are side
// by side, and otherwise through tiles.
#pragma once

#include <linewise/linesolvers/batch/batch.hpp>
#include <linewise/linesolvers/kernels/kernels.hpp>
#include <linewise/linesolvers/support/buffer.hpp>

namespace linewise::detail {

/// Lines of one plane that go through the kernels together: full panels, or one that is not full.
struct LineStrip {
  Index line = 0;
  Index plane = 0;
  Index lines = 0;

  Index panels() const { return (lines + tile_size - 1) / tile_size; }
};

/// Up to 16 rows of a strip.
struct RowRun {
  Index first = 0;
  Index count = 0;
};

/// Whether any array of this rank has, so that strips should be wide.
bool has_lines_side_by_side(const Batch& batch, ConstLineView values);

class StripAccess {
 public:
  /// For strips of up to that many panels. The batch must outlive the other calls.
  void reset(const Batch& batch, LineView values, Index panels);

  bool prefers_wide_strips() const { return is_wide_; }

  /// The run that begins at `row`, and the one that ends before `row`.
  RowRun run_from(Index row) const;
  RowRun run_before(Index row) const;

  /// The spare lanes of a panel repeat its first line. Valid until the next call.
  GivenRows read(const LineStrip& strip, RowRun run);

  /// Where the solutions of a run are to be put, before `write` is called for it.
  StripRows room_for(const LineStrip& strip, RowRun run);
  /// How far from that room the rows lie that the backward sweep should prefetch.
  Index ahead_of_room(const LineStrip& strip) const;
  void write(const LineStrip& strip, RowRun run);

 private:
  enum Array { lower, centre, upper, rhs, amount, weight, arrays };

  Tile* tiles(Array array) { return &tiles_[array * panels_]; }
  ConstStripRows in_place_or_packed(Array array, ConstLineView view, const LineStrip& strip,
                                    RowRun run);
  ConstStripRows pack(Array array, ConstLineView view, const LineStrip& strip, RowRun run,
                      Index lines);
  void add_shifts(const LineStrip& strip, RowRun run);
  void set_end_row(const LineStrip& strip, RowRun run, Index row);

  const Kernels* kernels_ = nullptr;
  const Batch* batch_ = nullptr;
  std::array<ConstLineView, 3> bands_;
  LineView values_;
  bool is_wide_ = false;
  bool centre_is_diagonal_ = true;
  Index panels_ = 0;
  Buffer<Tile> tiles_;
};

}  // namespace linewise::detail
