// The reduced system of banded and block lines: batch/two_port.hpp with matrices for numbers.
//
// An end of a run of rows is the s numbers that the next run sees. Its ends y and its neighbours n
// are then vectors of 2 s numbers, the left ones first, and its two-port is a square matrix:
//
//     ends = y + | rL  tL | n.
//                | tR  rR |
//
// The two-ports are joined up the tree of the dichotomy, and the neighbours come down it.
#pragma once

#include <linewise/linesolvers/banded/band_batch.hpp>
#include <linewise/linesolvers/support/buffer.hpp>
#include <linewise/linesolvers/support/rank_tree.hpp>

#include <array>
#include <span>

namespace linewise::detail {

class PortTree {
 public:
  explicit PortTree(const Communicator& comm) : comm_(comm), tree_(comm.rank(), comm.size()) {}

  /// Comes before each `factor`, on this rank alone, and makes its allocations.
  void reserve(const Panels& panels);

  /// Where `factor` expects this rank's two-port of a panel of matrices, row-major.
  double* port(Index panel) { return &ports_[panel * square_]; }

  /// Collective. Sets the doubt of a panel to 1 if a step on this rank may amplify errors.
  void factor(std::span<double> doubts);

  /// Collective. Turns `ends` with zero neighbours, for each panel of the `list`, into the true
  /// neighbours. Allocates nothing.
  void solve(std::span<const Index> list, Index lanes, std::span<double> ends);

 private:
  /// The cut between a run A and the run B on its right. Its unknowns c are the right end of A and
  /// the left end of B. With n the neighbours of both runs together,
  ///
  ///     c = inverse (A.yR, B.yL) + response n,    their ends = (A.yL, B.yR) + outward c + ...
  struct Cut {
    int rank = MPI_PROC_NULL;  ///< the middle of the run that is joined to this rank's
    bool is_below = false;     ///< whether that run is A
    Buffer<double> inverse = {};
    Buffer<double> response = {};
    Buffer<double> outward = {};
    Buffer<double> values = {};  ///< c, for each panel of the list
  };

  bool join(Cut& cut, Index panel, const double* a, const double* b);
  bool close_ring(Index panel);
  void eliminate(Cut& cut, std::span<const Index> list, Index lanes, std::span<double> ends);
  void substitute(Cut& cut, std::span<const Index> list, Index lanes, std::span<double> ends);
  void multiply_add(const Buffer<double>& matrices, Index panel, const double* vector, double* sum,
                    Index lanes) const;

  Communicator comm_;
  RankTree tree_;
  Panels panels_;
  const BandKernels* kernels_ = nullptr;  ///< for the lanes of the matrices
  int order_ = 0;                         ///< 2 s
  Index square_ = 0;                      ///< the doubles of a panel of two-ports
  Buffer<double> ports_;
  Buffer<double> received_;  ///< two-ports in set-up, and ends in a solve
  Buffer<double> spare_;     ///< one square
  std::array<Cut, 2> cuts_{
      {{.rank = tree_.lower, .is_below = true}, {.rank = tree_.upper, .is_below = false}}};
  Buffer<double> ring_;  ///< on the top rank: the neighbours of a periodic line are ring y
};

}  // namespace linewise::detail
