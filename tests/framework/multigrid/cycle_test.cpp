// The cycle as a linear map, and its answers, on random stencils with awkward shapes and splits.
#include <linewise/framework/discrete/stencil_operator.hpp>
#include <linewise/framework/methods/linear_solver.hpp>

#include <gtest/gtest.h>
#include <support/allocations.hpp>
#include <support/dense.hpp>
#include <support/ranks.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>
#include <vector>

namespace linewise::test {
namespace {

using Vector = std::vector<double>;

Vector random_vector(Index size, unsigned seed, double from = -1, double to = 1) {
  std::mt19937 generator(seed);
  std::uniform_real_distribution<double> uniform(from, to);
  Vector values(size);
  for (double& value : values) value = uniform(generator);
  return values;
}

// The coarse operators of layers have their corners lumped, and their planes differ in the number
// of levels that they need.
enum class Medium { rough, layers };

// A whole operator, which every rank holds.
struct RandomStencil {
  Lattice lattice;
  bool symmetric = true;
  bool singular = false;
  PerAxis<Vector> conductance = {};  // of the face before each point; that after the last is 1

  RandomStencil(const Lattice& shape, bool is_symmetric, bool is_singular,
                Medium medium = Medium::rough)
      : lattice(shape), symmetric(is_symmetric), singular(is_singular) {
    for (const Axis axis : all_axes) {
      conductance[axis] = random_vector(size(), 1 + static_cast<unsigned>(axis), 0.1, 3);
      if (medium == Medium::rough) continue;
      const Vector drawn = conductance[axis];
      for_each_index({.count = lattice.count}, [&](const Indices& at) {
        conductance[axis][number(at)] = std::pow(drawn[at[axes_of(lattice.dimensions).back()]], 3);
      });
    }
  }

  Index size() const { return product(lattice.count); }
  Index number(const Indices& at) const {
    return at.first + lattice.count.first * (at.second + lattice.count.second * at.third);
  }

  // -1 beyond the end of an axis that is not periodic.
  Index neighbour(Indices at, Side side) const {
    const Index count = lattice.count[side.axis];
    at[side.axis] += side.end == End::min ? -1 : 1;
    if (lattice.periodic[side.axis]) at[side.axis] = (at[side.axis] + count) % count;
    return at[side.axis] < 0 || at[side.axis] == count ? -1 : number(at);
  }

  double coupling(const Indices& at, Side side) const {
    const Index other = neighbour(at, side);
    if (other < 0) return singular ? 0 : -1;
    if (side.end == End::min) return -conductance[side.axis][number(at)];
    return -conductance[side.axis][other] * (symmetric ? 1 : 1.2);
  }
  double row_sum() const { return singular ? 0 : 1e-3; }

  DenseMatrix dense() const {
    DenseMatrix matrix(size(), DenseVector(size()));
    for_each_index({.count = lattice.count}, [&](const Indices& at) {
      DenseVector& row = matrix[number(at)];
      row[number(at)] = row_sum();
      for (const Axis axis : axes_of(lattice.dimensions)) {
        for (const End end : both_ends) {
          const Index other = neighbour(at, {axis, end});
          row[number(at)] -= coupling(at, {axis, end});
          if (other >= 0) row[other] += coupling(at, {axis, end});
        }
      }
    });
    return matrix;
  }
};

// The stencil on a process grid. With three ranks or more along an axis, the second gets no rows.
class Distributed {
 public:
  Distributed(MPI_Comm comm, const ProcessShape& shape, const RandomStencil& whole,
              SolverOptions options = {})
      : whole_(whole), distribution_(distribute(ProcessGrid(comm, shape), whole.lattice)) {
    Stencil stencil(whole.lattice.dimensions, distribution_.block().count, whole.symmetric);
    for_each_point([&](const Indices& local, const Indices& global) {
      stencil.row_sum()[local] = whole.row_sum();
      for (const Axis axis : axes_of(whole.lattice.dimensions)) {
        stencil.lower(axis)[local] = whole.coupling(global, {axis, End::min});
        stencil.upper(axis)[local] = whole.coupling(global, {axis, End::max});
      }
    });
    options.method = "multigrid";
    options.tolerance = 1e-11;
    solver_ = std::make_unique<LinearSolver>(
        std::make_shared<StencilOperator>(
            distribution_, OperatorOutline{.symmetric = whole.symmetric}, std::move(stencil)),
        options);
  }

  Vector cycle(const Vector& f) {
    return through(
        f, [&](ConstFieldView in, FieldView out) { solver_->method()->precondition(in, out); });
  }

  Vector solve(const Vector& f) {
    return through(f, [&](ConstFieldView in, FieldView out) {
      EXPECT_TRUE(solver_->solve(in, out).converged());
    });
  }

  long allocations_of_a_cycle() {
    Field values(distribution_.block().count);
    return allocations_in([&] { solver_->method()->precondition(values.view(), values.view()); });
  }

 private:
  static Distribution distribute(const ProcessGrid& ranks, const Lattice& lattice) {
    Indices count;
    for (const Axis axis : all_axes) {
      const int parts = ranks.shape()[axis];
      const int part = ranks.along(axis).rank();
      if (parts < 3) count[axis] = even_share(lattice.count[axis], parts, part);
      if (parts >= 3 && part != 1) {
        count[axis] = even_share(lattice.count[axis], parts - 1, std::max(0, part - 1));
      }
    }
    return {ranks, lattice, count};
  }

  void for_each_point(const std::function<void(const Indices&, const Indices&)>& visit) const {
    const Box& block = distribution_.block();
    for_each_index({.count = block.count}, [&](const Indices& at) {
      visit(at, {block.begin.first + at.first, block.begin.second + at.second,
                 block.begin.third + at.third});
    });
  }

  Vector through(const Vector& f, const std::function<void(ConstFieldView, FieldView)>& map) const {
    Field in(distribution_.block().count);
    Field out(distribution_.block().count);
    for_each_point([&](const Indices& local, const Indices& global) {
      in.view()[local] = f[whole_.number(global)];
    });
    map(in.view(), out.view());
    Vector u(f.size());
    for_each_point([&](const Indices& local, const Indices& global) {
      u[whole_.number(global)] = out.view()[local];
    });
    MPI_Allreduce(MPI_IN_PLACE, u.data(), static_cast<int>(u.size()), MPI_DOUBLE, MPI_SUM,
                  distribution_.comm());
    return u;
  }

  const RandomStencil& whole_;
  Distribution distribution_;
  std::unique_ptr<LinearSolver> solver_;
};

template <class Expected>
double relative_distance(const Vector& values, const Expected& expected) {
  double distance = 0;
  double size = 1e-3;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double gap = std::abs(values[i] - static_cast<double>(expected[i]));
    if (!(gap <= distance)) distance = std::isnan(gap) ? HUGE_VAL : gap;
    size = std::max(size, std::abs(static_cast<double>(expected[i])));
  }
  return distance / size;
}

double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

testing::Message describe(const RandomStencil& stencil) {
  const Lattice& lattice = stencil.lattice;
  testing::Message text;
  for (const Axis axis : axes_of(lattice.dimensions)) {
    text << lattice.count[axis] << (lattice.periodic[axis] ? " periodic, " : ", ");
  }
  return text << "symmetric " << stencil.symmetric << ", singular " << stencil.singular;
}

// Large enough for a second visit to a level, with seams on several levels. The first is not dealt
// out until its third level, and the planes of the second fill more than one batch.
const std::vector<Lattice> deep_lattices{{2, {183, 175, 1}, {}},
                                         {3, {91, 93, 8}, {false, true, true}},
                                         {2, {77, 90, 1}, {true, true, false}},
                                         {2, {700, 5, 1}, {false, true, false}},
                                         {3, {27, 25, 19}, {true, false, true}}};

TEST(MultigridCycle, IsSymmetricAndPositiveForASymmetricOperator) {
  on_ranks({2}, [](MPI_Comm comm) {
    for (const Lattice& lattice : deep_lattices) {
      for (const SolverOptions& options : {SolverOptions{}, {.cycle = Cycle::v, .sweeps = 2}}) {
        for (const Medium medium : {Medium::rough, Medium::layers}) {
          const RandomStencil stencil(lattice, true, false, medium);
          SCOPED_TRACE(describe(stencil));
          Distributed solver(comm, {1, 2, 1}, stencil, options);
          const Vector a = random_vector(stencil.size(), 5);
          const Vector b = random_vector(stencil.size(), 6);
          const double energy = dot(a, solver.cycle(a));
          EXPECT_GT(energy, 0);
          EXPECT_NEAR(dot(a, solver.cycle(b)), dot(b, solver.cycle(a)), 1e-11 * energy);
        }
      }
    }
  });
}

TEST(MultigridCycle, IsTheSameOnEveryProcessGridAndAllocatesNothing) {
  on_ranks({6}, [](MPI_Comm comm) {
    bool symmetric = true;
    for (const Lattice& lattice : deep_lattices) {
      std::vector<ProcessShape> shapes{{1, 6, 1}, {2, 3, 1}, {6, 1, 1}};
      if (lattice.dimensions == 3) shapes.insert(shapes.end(), {{1, 1, 6}, {2, 1, 3}, {1, 3, 2}});
      for (const ProcessShape& shape : shapes) {
        symmetric = !symmetric;
        for (const Medium medium : {Medium::rough, Medium::layers}) {
          const RandomStencil stencil(lattice, symmetric, false, medium);
          SCOPED_TRACE(describe(stencil) << ", ranks " << shape.first << " x " << shape.second
                                         << " x " << shape.third);
          const Vector f = random_vector(stencil.size(), 7);
          const Vector alone = Distributed(MPI_COMM_SELF, {1, 1, 1}, stencil).cycle(f);
          Distributed solver(comm, shape, stencil);
          EXPECT_EQ(solver.allocations_of_a_cycle(), 0);
          EXPECT_LT(relative_distance(solver.cycle(f), alone), 1e-10);
        }
      }
    }
  });
}

void expect_dense_solution(MPI_Comm comm, const ProcessShape& shape, const RandomStencil& stencil,
                           const SolverOptions& options = {}) {
  SCOPED_TRACE(describe(stencil));
  const Vector f = random_vector(stencil.size(), 8);
  const Vector u = Distributed(comm, shape, stencil, options).solve(f);
  if (rank_in(comm) != 0) return;
  const DenseVector rhs(f.begin(), f.end());
  const DenseVector ones(f.size(), 1);
  const DenseVector expected = stencil.singular ? bordered_solve(stencil.dense(), rhs, ones, ones)
                                                : dense_solve(stencil.dense(), rhs);
  EXPECT_LT(relative_distance(u, expected), 1e-7);
}

TEST(Multigrid, MatchesADenseSolveOnTinyThinAndPeriodicGrids) {
  on_ranks({1, 6}, [](MPI_Comm comm) {
    std::mt19937 generator(size_of(comm));
    const auto one_of = [&](const std::vector<Index>& choices) {
      return choices[generator() % choices.size()];
    };
    const auto coin = [&] { return generator() % 2 == 1; };
    for (int trial = 0; trial < (size_of(comm) == 1 ? 300 : 60); ++trial) {
      Lattice lattice{
          2, {one_of({1, 2, 3, 4, 7, 10}), one_of({1, 2, 3, 5, 6, 9}), 1}, {coin(), coin()}};
      if (product(lattice.count) <= 30 && coin()) {
        lattice.dimensions = 3;
        lattice.count.third = one_of({1, 2, 3, 4, 5});
        lattice.periodic.third = coin();
      }
      const auto factor_of = [&](int ranks) {
        return std::gcd(ranks, static_cast<int>(one_of({1, 2, 3, 6})));
      };
      const int pz = lattice.dimensions == 3 ? factor_of(size_of(comm)) : 1;
      const int px = factor_of(size_of(comm) / pz);
      const bool symmetric = coin();
      expect_dense_solution(comm, {px, size_of(comm) / pz / px, pz}, {lattice, symmetric, coin()});
    }
  });
}

TEST(Multigrid, MatchesADenseSolveWithEveryKrylovMethod) {
  on_ranks({2}, [](MPI_Comm comm) {
    for (const Krylov krylov : {Krylov::none, Krylov::cg, Krylov::gmres, Krylov::bicgstab}) {
      for (const bool singular : {false, true}) {
        const bool symmetric = krylov == Krylov::cg || (krylov == Krylov::none && singular);
        expect_dense_solution(comm, {2, 1, 1}, {{3, {6, 7, 5}, {}}, symmetric, singular},
                              {.krylov = krylov});
      }
    }
  });
}

// The Laplacian as matrices often come: divided by h^2, with rows of the identity on the boundary.
std::shared_ptr<StencilOperator> with_identity_rows(const Lattice& lattice) {
  Stencil stencil(lattice.dimensions, lattice.count, false);
  const std::span<const Axis> axes = axes_of(lattice.dimensions);
  for_each_index({.count = lattice.count}, [&](const Indices& at) {
    const bool is_boundary = std::ranges::any_of(
        axes, [&](Axis axis) { return at[axis] == 0 || at[axis] == lattice.count[axis] - 1; });
    stencil.row_sum()[at] = is_boundary ? 1 : 0;
    for (const Axis axis : axes) {
      stencil.lower(axis)[at] = stencil.upper(axis)[at] =
          is_boundary ? 0 : -std::pow(lattice.count[axis], 2);
    }
  });
  return std::make_shared<StencilOperator>(
      Distribution(ProcessGrid(MPI_COMM_SELF, {1, 1, 1}), lattice),
      OperatorOutline{.symmetric = false}, std::move(stencil));
}

TEST(Multigrid, IsNotSlowedByRowsOfTheIdentity) {
  on_ranks({1}, [](MPI_Comm /*comm*/) {
    for (const Lattice& lattice : {Lattice{2, {129, 100, 1}}, Lattice{3, {25, 22, 20}}}) {
      LinearSolver solver(with_identity_rows(lattice),
                          {.method = "multigrid", .krylov = Krylov::gmres});
      const Vector f = random_vector(product(lattice.count), 10);
      Field u(lattice.count);
      const Result& result =
          solver.solve(ConstFieldView::packed(f.data(), lattice.count), u.view());
      EXPECT_EQ(result.status, Status::converged);
      EXPECT_LE(result.iterations, 10);
    }
  });
}

TEST(Multigrid, ScalesWithTheRightHandSide) {
  on_ranks({1}, [](MPI_Comm comm) {
    const RandomStencil stencil({2, {30, 30, 1}, {}}, true, false);
    Distributed solver(comm, {1, 1, 1}, stencil);
    const Vector f = random_vector(stencil.size(), 9);
    for (const double scale : {1e-200, 1e200}) {
      Vector scaled = f;
      for (double& value : scaled) value *= scale;
      scaled = solver.solve(scaled);
      for (double& value : scaled) value /= scale;
      EXPECT_LT(relative_distance(scaled, solver.solve(f)), 1e-9);
    }
  });
}

TEST(Multigrid, RefusesWhatCannotWork) {
  on_ranks({2}, [](MPI_Comm comm) {
    const RandomStencil drifting({3, {4, 4, 4}, {}}, false, true);
    expect_input_error(
        [&] {
          Distributed(comm, {1, 2, 1}, drifting, {.krylov = Krylov::cg});
        },
        {"solver.krylov", "symmetric", "gmres"});
    expect_input_error(
        [&] {
          Distributed(comm, {1, 2, 1}, drifting, {.krylov = Krylov::none})
              .solve(random_vector(drifting.size(), 1));
        },
        {"solver.krylov", "singular", "gmres"});
  });
}

}  // namespace
}  // namespace linewise::test
