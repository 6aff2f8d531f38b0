// Some of the matrices of a batch, and the lines that they serve: the contents of one message.
#pragma once

#include <linewise/linesolvers/detail/batch/batch.hpp>

#include <vector>

namespace linewise::detail {

/// It is kept as runs of consecutive matrices, so that the loops over it are vectorised.
class Selection {
 public:
  /// Where one line is found in the arrays of an exchange.
  struct Place {
    Index line;    ///< in the batch
    Index matrix;  ///< in the batch
    Index slot;    ///< among the selected lines
    Index choice;  ///< among the selected matrices
  };

  /// Makes room for any selection from a batch of `room` matrices.
  void clear(Index room) {
    runs_.clear();
    runs_.reserve((room + 1) / 2);
    matrices_ = 0;
  }

  /// The matrices must come in rising order.
  void add(Index matrix) {
    if (runs_.empty() || runs_.back().end != matrix) runs_.push_back({matrix, matrix});
    ++runs_.back().end;
    ++matrices_;
  }

  Index line_count(const Shape& shape) const {
    return matrices_ == 0 ? 0 : matrices_ * (shape.line_count() / shape.matrix_count());
  }

  /// Calls `visit(Place)` for every selected line.
  template <class Visit>
  void for_each_line(const Shape& shape, Visit visit) const {
    const Index repeats = shape.by_line && !shape.by_plane ? shape.planes : 1;
    const Index width = shape.by_plane ? shape.lines : shape.line_count();
    Index slot = 0;
    for (Index repeat = 0; repeat < repeats; ++repeat) {
      const Index origin = repeat * shape.lines;
      Index choice = 0;
      for (const auto [begin, end] : runs_) {
        if (shape.by_line) {
          for (Index m = begin; m < end; ++m) visit(Place{origin + m, m, slot++, choice++});
          continue;
        }
        for (Index m = begin; m < end; ++m, ++choice) {
          for (Index i = 0; i < width; ++i) visit(Place{m * width + i, m, slot++, choice});
        }
      }
    }
  }

 private:
  struct Run {
    Index begin;
    Index end;
  };

  std::vector<Run> runs_;
  Index matrices_ = 0;
};

}  // namespace linewise::detail
