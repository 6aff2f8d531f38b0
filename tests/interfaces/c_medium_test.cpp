// Coefficients, masks and layouts through the C interface. A source is made here from a chosen u,
// by the finite-volume formulas, so the solver must give that u back.
#include <linewise/framework/grid/field_view.hpp>

#include <functional>

#include "interfaces/poisson_handle.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

constexpr Point cells{12, 9, 6};

using Formula = std::function<double(const Point&)>;

Point shifted(Point at, int axis, int step) {
  at[axis] += step;
  return at;
}

// Rough, between 1 and 3, and of period 12 along x.
Formula rough(double seed) {
  return [seed](const Point& at) {
    return 2 + std::sin(seed * static_cast<double>(1 + (at[0] + 12) % 12 + 17 * at[1] * at[1] +
                                                   5 * at[2]));
  };
}

// The unit cube in cells: periodic along x, u = 0 on the sides of y, and closed along z.
class Cube : public Handle {
 public:
  // On 6 ranks the blocks are uneven, and two are empty.
  explicit Cube(MPI_Comm comm) : Handle(comm, 3) {
    expect_ok(linewise_poisson_set_option(poisson, "layout", "cell"));
    expect_ok(linewise_poisson_set_option(poisson, "tolerance", "1e-12"));
    expect_ok(linewise_poisson_set_boundary(poisson, "x", "periodic"));
    expect_ok(linewise_poisson_set_boundary(poisson, "y", "dirichlet"));
    expect_ok(linewise_poisson_set_boundary(poisson, "z", "flux"));
    const std::array<int, 3> ranks{3, 1, 2}, place{rank_in(comm) / 2, 0, rank_in(comm) % 2};
    const Point points{Point{5, 0, 7}[place[0]], 9, place[2] == 0 ? 1 : 5};
    if (size_of(comm) == 6) {
      expect_ok(
          linewise_poisson_set_decomposition(poisson, ranks.data(), place.data(), points.data()));
    }
    set_up();
  }

  Point global(const Point& at) const {
    return {begin[0] + at[0], begin[1] + at[1], begin[2] + at[2]};
  }

  GhostedArray array_of(const Formula& formula, const Point& counts) const {
    GhostedArray values(counts, true);
    for (const Point& at : values.points()) values[at] = formula(global(at));
    return values;
  }

  template <class Setter>
  void give(Setter set, const Formula& formula) const {
    GhostedArray values = array_of(formula, count);
    expect_ok(set(poisson, values.data(), values.shape()));
  }

  void give_faces(int axis, const Formula& formula) {
    faces[axis] = formula;
    GhostedArray values = array_of(formula, shifted(count, axis, 1));
    expect_ok(linewise_poisson_set_face_conductivity(poisson, axis, values.data(), values.shape()));
  }

  void give_cells(const Formula& k) {
    give(linewise_poisson_set_conductivity, k);
    for (int axis = 0; axis < 3; ++axis) {
      faces[axis] = [k, axis](const Point& at) {
        const Point back = axis > 0 && at[axis] == 0 ? at : shifted(at, axis, -1);
        return 2 / (1 / k(back) + 1 / k(at[axis] == cells[axis] && axis > 0 ? back : at));
      };
    }
  }

  template <class Setter>
  void give_mask(Setter set, const Formula& formula) const {
    std::vector<int> mask;
    const GhostedArray block(count, false);
    for (const Point& at : block.points()) mask.push_back(formula(global(at)) != 0 ? -7 : 0);
    const linewise_shape shape{{count[0], count[1], count[2]}, {1, count[0], count[0] * count[1]}};
    expect_ok(set(poisson, mask.data(), &shape));
  }

  // What flows out of a free cell, per volume.
  double source_for(const Formula& u, const Point& at) const {
    double source = reaction(at) * u(at);
    for (int axis = 0; axis < 3; ++axis) {
      for (const int step : {-1, 1}) {
        Point other = shifted(at, axis, step);
        other[0] = (other[0] + 12) % 12;
        const bool outside = other[axis] < 0 || other[axis] == cells[axis];
        if (outside ? axis == 2 : inactive(other) != 0 && fixed(other) == 0) continue;
        const double link = faces[axis](shifted(at, axis, step > 0 ? 1 : 0)) *
                            static_cast<double>(cells[axis] * cells[axis]);
        source +=
            (outside || fixed(other) != 0 ? 2 : 1) * link * (u(at) - (outside ? 0 : u(other)));
      }
    }
    return source;
  }

  void expect_to_find(const Formula& u) const {
    GhostedArray values = array_of([&](const Point& at) { return source_for(u, at); }, count);
    expect_ok(solve(values, values));
    for (const Point& at : values.points()) {
      if (inactive(global(at)) != 0 && fixed(global(at)) == 0) {
        EXPECT_TRUE(std::isnan(values[at]));
      } else {
        EXPECT_NEAR(values[at], u(global(at)), 1e-8);
      }
    }
  }

  static Formula constant(double value) {
    return [value](const Point&) { return value; };
  }

  std::array<Formula, 3> faces{constant(1), constant(1), constant(1)};
  Formula reaction = constant(0);
  Formula inactive = constant(0);
  Formula fixed = constant(0);
};

TEST(CMedium, CoefficientsChangeWithNoSetUp) {
  on_ranks({1, 4, 6}, [](MPI_Comm comm) {
    Cube cube(comm);
    const double k = 4;
    expect_ok(linewise_poisson_set_conductivity(cube.poisson, &k, nullptr));
    cube.faces.fill(Cube::constant(k));
    for (const double c : {30.0, 0.0}) {
      expect_ok(linewise_poisson_set_reaction(cube.poisson, c));
      cube.reaction = Cube::constant(c);
      cube.expect_to_find(rough(1));
      EXPECT_EQ(cube.text("method"), "separation");
    }
    cube.give_cells(rough(2));
    cube.expect_to_find(rough(1));
    cube.give_faces(1, rough(3));
    cube.give(linewise_poisson_set_reaction_values, cube.reaction = rough(4));
    cube.expect_to_find(rough(5));
    for (const int axis : {0, 2}) cube.give_faces(axis, rough(6 + axis));
    cube.expect_to_find(rough(1));
    cube.set_up();
    cube.expect_to_find(rough(7));
    cube.give_cells(rough(9));
    cube.give_faces(2, rough(10));
    cube.expect_to_find(rough(1));
    EXPECT_LT(cube.number("error_estimate"), 1e-9);
  });
}

TEST(CMedium, OneRankAloneMayRenewItsArray) {
  on_ranks({4}, [](MPI_Comm comm) {
    Cube cube(comm);
    cube.give(linewise_poisson_set_reaction_values, cube.reaction);
    cube.expect_to_find(rough(1));
    cube.reaction = [](const Point& at) { return at == Point{0, 0, 0} ? 500 : 0; };
    if (cube.begin == Point{0, 0, 0})
      cube.give(linewise_poisson_set_reaction_values, cube.reaction);
    cube.expect_to_find(rough(1));
  });
}

TEST(CMedium, MasksMoveAndGo) {
  on_ranks({1, 4, 6}, [](MPI_Comm comm) {
    Cube cube(comm);
    expect_ok(linewise_poisson_set_option(cube.poisson, "start", "previous"));
    for (int axis = 0; axis < 3; ++axis) cube.give_faces(axis, rough(2 + axis));
    for (const int from : {0, 4}) {
      cube.inactive = [from](const Point& at) {
        return at[0] >= from && at[0] < from + 2 && at[1] < 5;
      };
      cube.give_mask(linewise_poisson_set_inactive_mask, cube.inactive);
      cube.expect_to_find(rough(1));
      EXPECT_EQ(cube.number("inactive_points"), 2 * 5 * 6);
    }
    cube.fixed = [](const Point& at) { return at[0] >= 5 && at[1] == 4 && at[2] > 0; };
    cube.give_mask(linewise_poisson_set_fixed_mask, cube.fixed);
    for (const double seed : {5, 6}) {
      cube.give(linewise_poisson_set_fixed_values, rough(seed));
      cube.expect_to_find(rough(seed));
    }
    const int none = 0;
    expect_ok(linewise_poisson_set_inactive_mask(cube.poisson, &none, nullptr));
    cube.give_mask(linewise_poisson_set_fixed_mask, cube.inactive = cube.fixed = Cube::constant(0));
    cube.expect_to_find(rough(1));
    double flux = 1, error = 1;
    expect_ok(linewise_poisson_get_fixed_flux(cube.poisson, &flux, &error));
    EXPECT_EQ(flux, 0);
  });
}

TEST(CMedium, ARefusalNamesTheCallAndLeavesTheHandleUsable) {
  on_ranks({2}, [](MPI_Comm comm) {
    Cube cube(comm);
    linewise_poisson* const poisson = cube.poisson;
    GhostedArray u(cube.count, false);
    expect_refusal(linewise_poisson_set_face_conductivity(poisson, 1, u.data(), u.shape()),
                   "linewise_poisson_set_face_conductivity: conductivity along y: the array is");
    expect_refusal(linewise_poisson_set_face_conductivity(poisson, 3, u.data(), u.shape()),
                   ": axis: ");
    expect_refusal(linewise_poisson_set_fixed_mask(poisson, nullptr, u.shape()),
                   "mask: it is null");
    cube.give_cells([](const Point& at) { return at == Point{11, 8, 5} ? -1 : 1; });
    expect_refusal(cube.solve(1, u),
                   "linewise_poisson_solve: set_conductivity(conductivity): the value is -1");
    expect_refusal(cube.solve(1, u), "(entry [11, 8, 5], counting from 0)");
    cube.give_cells(rough(2));
    cube.give_mask(linewise_poisson_set_inactive_mask, Cube::constant(1));
    expect_refusal(cube.solve(1, u), "set_inactive_mask or set_fixed_mask: they leave no point");
    cube.give_mask(linewise_poisson_set_inactive_mask, cube.inactive);
    cube.expect_to_find(rough(1));

    expect_ok(linewise_poisson_set_layout(poisson, 1, "vertex"));
    cube.set_up();
    GhostedArray longer(cube.count, false);
    expect_refusal(cube.solve(1, longer), "set_conductivity(conductivity): the array is");
  });
}

}  // namespace
}  // namespace linewise::test
