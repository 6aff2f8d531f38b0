// The C++ solver inside a flow code, which has its own communicator, blocks, arrays and state.
#include <linewise/operators/elliptic_solver.hpp>

#include <cfenv>
#include <cmath>

#include "interfaces/support.hpp"
#include "support/allocations.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

// Second differences are exact for it.
double cubic(double x, double y, double z) { return x * x * x + x * y * y + y * z * z + 2 * y; }

// The solution is time * cubic, with the source in an array and the boundary data in a function.
class Stepper {
 public:
  Stepper(MPI_Comm comm, const std::vector<GridAxis>& axes, const SolverOptions& options,
          const Decomposition& decomposition = {})
      : grid_(axes),
        solver_(comm,
                {.grid = grid_, .boundary = {.all = Dirichlet{[this](double x, double y, double z) {
                                               return time_ * cubic(x, y, z);
                                             }}}},
                options, decomposition) {}

  const Box& block() const { return solver_.block(); }

  // Returns the number of allocations.
  long step(double time, bool last_axis_fastest = false) {
    time_ = time;
    const auto [n1, n2, n3] = block().count;
    GhostedArray f({n1, n2, n3}, last_axis_fastest), u({n1, n2, n3}, !last_axis_fastest);
    for (const Point& at : f.points()) {
      f[at] = -time * (8 * place(at, 0) + (grid_.dimensions() == 3 ? 2 * place(at, 1) : 0));
    }
    bool converged = false;
    const long allocations =
        allocations_in([&] { converged = solver_.solve(view(f), view(u)).converged(); });
    EXPECT_TRUE(converged);
    for (const Point& at : u.points()) {
      EXPECT_NEAR(u[at], time * cubic(place(at, 0), place(at, 1), place(at, 2)), 1e-8);
    }
    EXPECT_TRUE(u.ghosts_untouched());
    return allocations;
  }

 private:
  double place(const Point& at, int axis) const {
    return grid_.coordinate(all_axes[axis], block().begin[all_axes[axis]] + at[axis]);
  }

  FieldView view(GhostedArray& array) const {
    const Index* const stride = array.shape()->stride;
    return {array.data(), block().count, {stride[0], stride[1], stride[2]}};
  }

  double time_ = 0;
  Grid grid_;
  EllipticSolver solver_;
};

const std::vector<GridAxis> square{{.cells = 21}, {.cells = 14}};
const std::vector<GridAxis> cube{{.cells = 21}, {.cells = 14}, {.cells = 6}};

// Runs `body` for each method, on a grid that it takes.
void for_each_method(
    const std::function<void(const std::vector<GridAxis>&, const SolverOptions&)>& body) {
  for (const std::string& method : builtin_methods().names()) {
    SCOPED_TRACE(method);
    body(method == "adi" ? square : cube, {.method = method, .tolerance = 1e-11});
  }
}

TEST(FlowCode, KeepsItsCartesianCommunicatorAndItsUnevenBlocks) {
  on_ranks({6}, [](MPI_Comm comm) {
    const Communicator reversed(comm, 0, -rank_in(comm));
    const std::array<int, 2> shape{3, 2}, periods{};
    std::array<int, 2> place{};
    MPI_Comm cartesian = MPI_COMM_NULL;
    MPI_Cart_create(reversed.handle(), 2, shape.data(), periods.data(), 0, &cartesian);
    MPI_Cart_coords(cartesian, rank_in(cartesian), 2, place.data());
    const Indices begin{Point{0, 2, 15}[place[0]], place[1] == 0 ? 0 : 11, 0};
    const Indices points{Point{2, 13, 7}[place[0]], place[1] == 0 ? 11 : 4, 7};
    Stepper stepper(cartesian, cube, {.tolerance = 1e-11},
                    {.process_grid = ProcessShape{3, 2, 1},
                     .coordinates = PerAxis<int>{place[0], place[1], 0},
                     .local_points = points});
    MPI_Comm_free(&cartesian);
    EXPECT_EQ(stepper.block().begin, begin);
    EXPECT_EQ(stepper.block().count, points);
    stepper.step(1, false);
    stepper.step(2, true);
  });
}

TEST(FlowCode, LeavesOutTheThirdCountOfA2DArray) {
  std::vector<double> array(12);
  fill(FieldView::packed(array.data(), {4, 3}).part({{1, 1}, {2, 1}}), 7);
  EXPECT_EQ(array, (std::vector<double>{0, 0, 0, 0, 0, 7, 7, 0, 0, 0, 0, 0}));
  EXPECT_EQ(FieldView::row_major(array.data(), {3, 4})(1, 2), 7);
  EXPECT_EQ(product(Field({4, 3}).view().count), 12);
}

TEST(FlowCode, LeavesTheChoiceOfALineSolverToUs) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const RowSplit split(comm, 4);
    const std::unique_ptr<LineSolver> lines = make_line_solver(split);
    // The right-hand side of x = 1 is the row sums.
    const auto expect_ones = [&](const Coefficient& row_sums, std::vector<double> x) {
      lines->factor({.centre = Centre::row_sum, .rows = {-1, row_sums, -1}, .periodic = true});
      lines->solve({.data = x.data(), .rows = {4, 1}});
      for (const double value : x) EXPECT_NEAR(value, 1, 1e-14);
    };
    const std::vector<double> varying{1, 2, 3, 4};
    expect_ones(2, {2, 2, 2, 2});
    expect_ones(Coefficient::per_row(varying), varying);
    expect_ones(3, {3, 3, 3, 3});
    expect_input_error([&] { make_line_solver(split, "tomas"); }, {"mean 'thomas'"});
  });
}

TEST(FlowCode, StepsWithTwoSolversOnOverlappingCommunicators) {
  on_ranks({5}, [](MPI_Comm comm) {
    const int colour = rank_in(comm) % 2;
    const Communicator half(comm, colour, 0);
    Stepper on_all(comm, cube, {});
    Stepper on_half(half.handle(), colour == 0 ? square : cube,
                    {.method = "multigrid", .tolerance = 1e-11});
    for (const double time : {1.0, -2.0}) {
      on_half.step(time + colour);
      on_all.step(time);
    }
  });
}

TEST(FlowCode, AllocatesNothingInATimeStep) {
  on_ranks({1, 4}, [](MPI_Comm comm) {
    for_each_method([&](const std::vector<GridAxis>& axes, SolverOptions options) {
      options.krylov = Krylov::none;  // Belos allocates
      Stepper stepper(comm, axes, options);
      EXPECT_EQ(stepper.step(1, false), 0);
      EXPECT_EQ(stepper.step(2, true), 0);
    });
  });
  on_ranks({4}, [](MPI_Comm comm) {
    EXPECT_EQ(Stepper(comm, cube, {.tolerance = 1e-11}, {ProcessShape{1, 2, 2}}).step(1), 0);
  });
}

TEST(FlowCode, ReceivesNoMessageOfOurs) {
  on_ranks({4}, [](MPI_Comm comm) {
    for_each_method([&](const std::vector<GridAxis>& axes, const SolverOptions& options) {
      const int sent = 42;
      int received = 0;
      MPI_Request request = MPI_REQUEST_NULL;
      MPI_Irecv(&received, 1, MPI_INT, MPI_ANY_SOURCE, MPI_ANY_TAG, comm, &request);
      Stepper(comm, axes, options).step(1);
      MPI_Send(&sent, 1, MPI_INT, rank_in(comm), 0, comm);
      MPI_Wait(&request, MPI_STATUS_IGNORE);
      EXPECT_EQ(received, sent);
    });
  });
}

// Codes that trap floating-point exceptions trap these three.
TEST(FlowCode, KeepsItsFloatingPointState) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    for_each_method([&](const std::vector<GridAxis>& axes, const SolverOptions& options) {
      std::feclearexcept(FE_ALL_EXCEPT);
      std::fesetround(FE_UPWARD);
      Stepper stepper(comm, axes, options);
      stepper.step(1);
      stepper.step(0);
      EXPECT_EQ(std::fegetround(), FE_UPWARD);
      std::fesetround(FE_TONEAREST);
      EXPECT_EQ(std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW), 0);
      const volatile double subnormal = 1e-310;
      EXPECT_GT(subnormal / 2 * 1e300, 0) << "subnormal numbers are flushed to zero";
    });
  });
}

}  // namespace
}  // namespace linewise::test
