#include <linewise/framework/discrete/connections.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/grid/halo.hpp>
#include <linewise/framework/multigrid/aggregation/graph.hpp>
#include <linewise/linesolvers/error.hpp>

#include <cmath>

namespace linewise::detail::aggregation {
namespace {

// The rank that holds the points beyond each side of the block, among all ranks, or MPI_PROC_NULL.
PerSide<int> peers_of(const Distribution& distribution) {
  PerSide<int> peers;
  MPI_Group all = MPI_GROUP_NULL;
  MPI_Comm_group(distribution.comm(), &all);
  for (const Axis axis : axes_of(distribution.lattice().dimensions)) {
    const Neighbours neighbours =
        find_neighbours(distribution.split(axis), distribution.lattice().periodic[axis]);
    MPI_Group line = MPI_GROUP_NULL;
    MPI_Comm_group(distribution.process_grid().along(axis).handle(), &line);
    for (const End end : both_ends) {
      const int along = neighbours.at(end);
      MPI_Group_translate_ranks(line, 1, &along, all, &peers[{axis, end}]);
    }
    MPI_Group_free(&line);
  }
  MPI_Group_free(&all);
  return peers;
}

// Reads the rows of a stencil into a graph, in the order of the block.
class StencilReader {
 public:
  explicit StencilReader(const DiscreteOperator& matrix)
      : matrix_(matrix),
        block_(matrix.distribution().block()),
        axes_(axes_of(matrix.outline().lattice.dimensions)),
        stride_{1, block_.count.first, block_.count.first * block_.count.second},
        rank_(matrix.distribution().process_grid().communicator().rank()),
        peers_(peers_of(matrix.distribution())),
        row_of_(block_.size()),
        graph_(number_rows()) {
    graph_.column.resize(graph_.rows() * std::ssize(axes_));
    graph_.weight.resize(graph_.column.size());
  }

  Graph read(Buffer<Row>& cells) && {
    cells.resize(graph_.rows());
    Index cell = 0;
    for_each_run(block_.count, [&](Index j, Index k) {
      const StencilRun rows = matrix_.run(j, k);
      for (Index i = 0; i < block_.count.first; ++i, ++cell) {
        if (row_of_[cell] == no_row) continue;
        cells[row_of_[cell]] = static_cast<Row>(cell);
        add_row(rows, {i, j, k}, cell);
      }
    });
    graph_.column.resize(links_);
    graph_.weight.resize(links_);
    set_cut();
    return std::move(graph_);
  }

 private:
  Row number_rows() {
    Row rows = 0;
    Row* number = row_of_.data();
    for_each_run(block_.count, [&](Index j, Index k) {
      const StencilRun run = matrix_.run(j, k);
      for (Index i = 0; i < block_.count.first; ++i) {
        *number++ = has_equation(run, matrix_.outline().lattice, i) ? rows++ : no_row;
      }
    });
    return rows;
  }

  void add_row(const StencilRun& rows, const Indices& at, Index cell) {
    const Row row = row_of_[cell];
    const Indices& begin = block_.begin;
    graph_.ground[row] = std::abs(rows.row_sum[at.first]);
    graph_.place[row] =
        Place({begin.first + at.first, begin.second + at.second, begin.third + at.third});
    for (const Axis axis : axes_) {
      const double before = -rows.lower[axis][at.first];
      const double after = -rows.upper[axis][at.first];
      const Index last = block_.count[axis] - 1;
      if (at[axis] > 0) {
        add_link(cell - stride_[axis], before);
      } else {
        add_beyond({axis, End::min}, row, before);
      }
      if (at[axis] < last) continue;
      add_beyond({axis, End::max}, row, after);
      if (peers_.max[axis] == rank_ && last > 0) add_link(cell - last * stride_[axis], after);
    }
    graph_.first_link[row + 1] = links_;
  }

  static bool conducts(double weight) {
    if (weight >= 0) return weight > 0;
    throw InputError("solver.coarsening",
                     "aggregation needs conductances that are not negative; use semicoarsening");
  }

  void add_link(Index earlier_cell, double weight) {
    if (!conducts(weight)) return;
    graph_.column[links_] = row_of_[earlier_cell];
    graph_.weight[links_++] = weight;
  }

  void add_beyond(Side side, Row row, double weight) {
    if (peers_[side] == MPI_PROC_NULL) {
      graph_.ground[row] += std::abs(weight);
    } else if (peers_[side] != rank_ && conducts(weight)) {
      leaving_[side].push_back({.peer = peers_[side], .row = row, .weight = weight});
    }
  }

  // Two ranks that share a periodic axis meet on both sides. Each lists first the face at the start
  // of the lower rank's block.
  void set_cut() {
    std::vector<CutLink> links;
    for (const Axis axis : axes_) {
      const End first = rank_ < peers_.min[axis] ? End::min : End::max;
      for (const End end : {first, opposite(first)}) {
        links.insert(links.end(), leaving_[{axis, end}].begin(), leaving_[{axis, end}].end());
      }
    }
    graph_.cut.assign(matrix_.distribution().comm(), links);
  }

  const DiscreteOperator& matrix_;
  Box block_;
  std::span<const Axis> axes_;
  Indices stride_;
  int rank_;
  PerSide<int> peers_;
  Buffer<Row> row_of_;  // of each cell
  Graph graph_;
  Index links_ = 0;
  PerSide<std::vector<CutLink>> leaving_;
};

}  // namespace

void Graph::merge_parallel_links() {
  Buffer<Index> slot_after(rows());  // for each column, one past where it was last put
  Index kept = 0;
  for (Row i = 0; i < rows(); ++i) {
    const Index begin = std::exchange(first_link[i], kept);
    for (Index n = begin; n < first_link[i + 1]; ++n) {
      Index& after = slot_after[column[n]];
      if (after > first_link[i]) {
        weight[after - 1] += weight[n];
      } else {
        column[kept] = column[n];
        weight[kept] = weight[n];
        after = ++kept;
      }
    }
  }
  first_link[rows()] = kept;
  column.resize(kept);
  weight.resize(kept);
}

Graph graph_of(const DiscreteOperator& matrix, Buffer<Row>& cells) {
  return StencilReader(matrix).read(cells);
}

}  // namespace linewise::detail::aggregation
