// Moves values between two ways of dealing boxes of indices to the ranks. Unlike those of a
// transpose, the boxes may be any, and those of different ranks may overlap.
#pragma once

#include <linewise/framework/grid/field_view.hpp>
#include <linewise/linesolvers/support/buffer.hpp>

#include <mpi.h>

#include <vector>

namespace linewise::detail {

/// to += factor from, for views of the same counts that do not overlap.
void add_multiple(double factor, ConstFieldView from, FieldView to);

/// Each value that arrives is the sum of those that the ranks have for its index. So `backward` is
/// the transpose of `forward`.
class Redistribution {
 public:
  Redistribution() = default;

  /// Collective; belongs in the work of `in_step`. The boxes are this rank's.
  Redistribution(MPI_Comm comm, const Box& before, const Box& after);

  /// Collective. One exchange among all ranks; allocates nothing.
  void forward(ConstFieldView before, FieldView after) { move(before, before_, after, after_); }
  void backward(ConstFieldView after, FieldView before) { move(after, after_, before, before_); }

 private:
  // What one of this rank's boxes has in common with the other box of each rank.
  struct Pieces {
    Box own;                 // that with its own, which needs no message
    std::vector<Box> boxes;  // in local indices
    std::vector<int> sizes;
    std::vector<int> places;
    Buffer<double> messages;

    void cut(const Box& ours, const std::vector<Box>& theirs, int rank);
    FieldView message(std::size_t rank);
  };

  void move(ConstFieldView from, Pieces& leaving, FieldView to, Pieces& arriving) const;

  MPI_Comm comm_ = MPI_COMM_NULL;
  Pieces before_;
  Pieces after_;
};

}  // namespace linewise::detail
