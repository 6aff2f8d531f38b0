// The Thomas algorithm: Gaussian elimination without pivoting on the N rows
//
//     l[i] x[i-1] + d[i] x[i] + u[i] x[i+1] = f[i].
//
// Each of its three recurrences runs through the ranks one after the other. So that they do not
// just wait, a solve is a pipeline: a rank sweeps one chunk of lines while the next rank sweeps the
// chunk before.
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/local/chunks.hpp>
#include <linewise/linesolvers/solvers/shared/guarded_solver.hpp>
#include <linewise/linesolvers/solvers/thomas.hpp>
#include <linewise/linesolvers/support/messages.hpp>

#include <algorithm>
#include <cassert>
#include <exception>
#include <functional>
#include <vector>

namespace linewise::detail {
namespace {

class Thomas final : public Elimination {
 public:
  explicit Thomas(const RowSplit& split)
      : comm_(split.communicator()),
        previous_(comm_.rank() > 0 ? comm_.rank() - 1 : MPI_PROC_NULL),
        next_(comm_.rank() + 1 < comm_.size() ? comm_.rank() + 1 : MPI_PROC_NULL) {}

  void factor(const Batch& batch, std::span<StabilityFlags> stability) override;
  void solve_parts(LineView values, Index parts) override;
  bool holds_whole_lines() const override { return forward_.empty(); }
  void solve_wave(LineView values, const Wave& wave) override;
  void report_faults(LineFaults& faults) override {
    factors_.faults().move_to(faults, std::identity());
  }

 private:
  std::span<TwoPort> make_room(const Shape& shape, bool periodic);
  template <class T, class Work>
  void pipeline(std::span<T> carried, Index parts, int from, int to, Work work) const;
  void close_ring(LineView values, Index parts);

  Communicator comm_;
  int previous_;
  int next_;
  PanelFactors factors_;
  Workspace<TwoPort> ports_;
  std::vector<ForwardValue>
      forward_;  // for each right-hand side, z of the row that the sweep has reached
  std::vector<double> backward_;   // the same of x
  std::vector<PartialEnds> ends_;  // empty unless the lines are periodic
  std::vector<Ring> rings_;        // on the last rank
};

// The pivots, by the kernel `find_pivots`:
//
//     inverse[i] = 1 / (d[i] - l[i] u[i-1] inverse[i-1])    for i = 1..N.
//
// The recurrence passes from rank to rank in the two-port of the rows so far, whose
// right.reflected is -u[i] inverse[i].
void Thomas::factor(const Batch& batch, std::span<StabilityFlags> stability) {
  assert(std::ssize(stability) == batch.shape.matrix_count());
  const bool periodic = batch.matrices->periodic;
  std::span<TwoPort> rows_so_far;
  collectively(comm_.handle(), [&] { rows_so_far = make_room(batch.shape, periodic); });
  receive(rows_so_far, previous_, comm_);
  // The next rank waits for this one, also if it fails.
  std::exception_ptr failure;
  try {
    factors_.factor(batch, {.left = periodic, .right = periodic}, rows_so_far, stability);
  } catch (...) {
    failure = std::current_exception();
  }
  send(rows_so_far, next_, comm_);
  raise_on_all_ranks(comm_.handle(), failure);

  rings_.clear();
  if (periodic && next_ == MPI_PROC_NULL) {
    for (Index matrix = 0; matrix < batch.shape.matrix_count(); ++matrix) {
      rings_.emplace_back(rows_so_far[matrix], stability[matrix]);
    }
  }
  ports_.release();
}

void Thomas::solve_parts(LineView values, Index parts) {
  if (holds_whole_lines()) return solve_wave(values, {.shape = factors_.shape(), .parts = parts});

  // z[0] = x[N+1] = 0, but on a periodic line z[0] = x[N] and x[N+1] = x[1].
  const Index count = parts * factors_.shape().line_count();
  std::fill_n(forward_.begin(), count, ForwardValue{});
  std::fill_n(backward_.begin(), count, 0.0);
  if (!ends_.empty()) close_ring(values, parts);

  // z[i] = (f[i] - l[i] z[i-1]) inverse[i]    for i = 1..N
  pipeline(std::span(forward_), parts, previous_, next_,
           [&](LineRange chunk) { sweep_forward(factors_, values, chunk, forward_); });

  // x[i] = z[i] - u[i] inverse[i] x[i+1]      for i = N..1
  pipeline(std::span(backward_), parts, next_, previous_,
           [&](LineRange chunk) { sweep_backward(factors_, values, chunk, backward_); });
}

// Both sweeps over a few lines at a time, which then stay in cache between the two.
void Thomas::solve_wave(LineView values, const Wave& wave) {
  assert(holds_whole_lines());
  solve_between(factors_, values, LineRange::of(wave), {});
}

// An extra pass finds the end values yL and yR that the line would have between zeros. With the
// two-port of the whole line, the last rank then solves
//
//     x[1] = yL + rL x[N] + tL x[1]
//     x[N] = yR + tR x[N] + rR x[1].
//
// It keeps x[1] for the backward sweep, and sends x[N] to the first rank for the forward sweep.
void Thomas::close_ring(LineView values, Index parts) {
  const std::span<ForwardValue> starts =
      std::span(forward_).first(parts * factors_.shape().line_count());
  std::fill_n(ends_.begin(), starts.size(), PartialEnds{});
  pipeline(std::span(ends_), parts, previous_, next_,
           [&](LineRange chunk) { continue_ends(factors_, values, chunk, ends_); });
  if (next_ == MPI_PROC_NULL) {
    assert(std::ssize(rings_) == factors_.shape().matrix_count());
    factors_.shape().for_each_line([&](Index line, Index matrix) {
      for (Index rhs = parts * line; rhs < parts * (line + 1); ++rhs) {
        const Ends neighbours = rings_[matrix].close(ends_[rhs].ends);
        starts[rhs].incoming = neighbours.left;
        backward_[rhs] = neighbours.right;
      }
    });
    if (comm_.size() > 1) send(starts, 0, comm_);
  } else if (previous_ == MPI_PROC_NULL) {
    receive(starts, comm_.size() - 1, comm_);
  }
}

// For each chunk: takes the state of a recurrence `from` one rank, continues it by `work` over this
// rank's rows, and hands it `to` another.
template <class T, class Work>
void Thomas::pipeline(std::span<T> carried, Index parts, int from, int to, Work work) const {
  for (Index first = 0; first < factors_.shape().line_count();) {
    const LineRange chunk = chunk_at(first, factors_.shape(), comm_.size(), parts);
    assert(chunk.count > 0);
    const std::span<T> states = carried.subspan(chunk.first_rhs(), chunk.rhs_count());
    receive(states, from, comm_);
    work(chunk);
    send(states, to, comm_);
    first += chunk.count;
  }
}

// Returns an empty run of rows for each matrix, or none if the rows have no neighbours.
std::span<TwoPort> Thomas::make_room(const Shape& shape, bool periodic) {
  const bool has_neighbours = periodic || comm_.size() > 1;
  forward_.resize(has_neighbours ? most_parts * shape.line_count() : 0);
  backward_.resize(forward_.size());
  ends_.resize(periodic ? forward_.size() : 0);
  rings_.reserve(periodic && next_ == MPI_PROC_NULL ? shape.matrix_count() : 0);
  return ports_.take(has_neighbours ? shape.matrix_count() : 0);
}

}  // namespace

LineSolverEntry thomas_entry() {
  return {.name = "thomas",
          .description = "the sequential algorithm, pipelined across ranks; any matrix",
          .create = [](const RowSplit& split, const LineOptions& options) {
            return std::make_unique<GuardedSolver>(
                split, options, std::make_unique<MatrixClass>(),
                [split] { return std::make_unique<Thomas>(split); });
          }};
}

}  // namespace linewise::detail
