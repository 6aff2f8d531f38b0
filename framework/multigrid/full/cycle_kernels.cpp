#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/multigrid/full/cycle_kernels.hpp>

#include <algorithm>
#include <array>
#include <optional>
#include <tuple>

// clang-format off
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/multigrid/full/cycle_kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
#include <linewise/framework/multigrid/full/lanes.hpp>
// clang-format on

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::multigrid::HWY_NAMESPACE {
namespace {

// The rows of a half run.
template <class Real, int dimensions>
class HalfRun {
 public:
  HWY_INLINE HalfRun(const Equations<Real>& equations, const Indices& at) {
    const auto& [matrix, f, u] = equations;
    const ParityLayout& layout = u.layout();
    run_ = layout.run_number(at.second, at.third);
    place_ = layout.place_in_run(at.first);
    f_ = of(f);
    u_ = of(u);
    row_sum_ = of(matrix.row_sum);
    const Index after = layout.place_in_run(at.first + 1);
    links_[0] = {of(matrix.link.first), matrix.link.first.run(run_) + after};
    beside_[0] = {u.run(run_) + after - 1, u.run(run_) + after};
    add_links(1, matrix.link.second, 1, layout.run_length());
    if constexpr (dimensions == 3) {
      add_links(2, matrix.link.third, layout.runs_in_plane(), layout.run_length());
    }
  }

  // The same half run of a field or a table.
  template <class Numbers>
  HWY_INLINE auto* of(const Numbers& numbers) const {
    return numbers.run(run_) + place_;
  }

  HWY_INLINE Lanes<Real> f(Index m) const { return load(f_ + m); }
  HWY_INLINE Lanes<Real> u(Index m) const { return load(u_ + m); }

  // From differences, so that a good conductor loses nothing to rounding. Two sums halve the wait
  // for each other's results.
  HWY_INLINE Lanes<Real> residual(Index m) const {
    const auto rise = [&](int axis, int end)
                          HWY_ATTR { return load(beside_[axis][end] + m) - u(m); };
    Lanes<Real> lower = hn::NegMulAdd(load(row_sum_ + m), u(m), f(m));
    Lanes<Real> upper = load(links_[0][1] + m) * rise(0, 1);
    for (int axis = 0; axis < dimensions; ++axis) {
      lower = hn::MulAdd(load(links_[axis][0] + m), rise(axis, 0), lower);
      if (axis > 0) upper = hn::MulAdd(load(links_[axis][1] + m), rise(axis, 1), upper);
    }
    return lower + upper;
  }

 private:
  HWY_INLINE void add_links(int axis, const RunTable<Real>& links, Index runs, Index run_length) {
    links_[axis] = {of(links), links.run(run_ + runs) + place_};
    beside_[axis] = {u_ - runs * run_length, u_ + runs * run_length};
  }

  Index run_;
  Index place_;
  const Real* f_;
  const Real* u_;
  const Real* row_sum_;
  std::array<std::array<const Real*, 2>, dimensions> links_;
  std::array<std::array<const Real*, 2>, dimensions> beside_;
};

// Calls `visit(rows, at, count)` for the half runs of a colour, or for all.
template <int dimensions, class Real, class Visit>
HWY_INLINE void visit_rows(const Equations<Real>& equations, const Box& box,
                           std::optional<PointColour> colour, const Visit& visit) {
  const Indices& begin = equations.matrix.grid.block.begin;
  const Index parity = begin.first + begin.second + begin.third + (colour == PointColour::black);
  const Index step = colour ? 2 : 1;
  for (Index k = box.begin.third; k < box.end(Axis::third); ++k) {
    for (Index j = box.begin.second; j < box.end(Axis::second); ++j) {
      for (Index i = colour ? (parity + j + k) & 1 : 0; i < 2; i += step) {
        visit(HalfRun<Real, dimensions>(equations, {i, j, k}), Indices{i, j, k},
              (box.count.first - i + 1) >> 1);
      }
    }
  }
}

template <class Real, class Visit>
HWY_INLINE void for_rows(const Equations<Real>& equations, const Box& box,
                         std::optional<PointColour> colour, const Visit& visit) {
  if (equations.matrix.grid.lattice.dimensions == 2) {
    visit_rows<2>(equations, box, colour, visit);
  } else {
    visit_rows<3>(equations, box, colour, visit);
  }
}

template <class Real>
HWY_FLATTEN void find_steps(const Network<Real>& matrix, Real weight,
                            const ParityField<Real>& steps) {
  const bool has_third = matrix.grid.lattice.dimensions == 3;
  for_each_half_run(
      {.count = matrix.grid.block.count}, [&](const Indices& at, Index count) HWY_ATTR {
        const auto links = [&](Axis axis) HWY_ATTR {
          return [lower = matrix.link[axis].address(at),
                  upper = matrix.link[axis].address(at + towards({axis, End::max}))](Index m)
                     HWY_ATTR { return load(lower + m) + load(upper + m); };
        };
        assign(steps.address(at), count,
               [&, row_sum = matrix.row_sum.address(at), first = links(Axis::first),
                second = links(Axis::second),
                third = links(has_third ? Axis::third : Axis::second)](Index m) HWY_ATTR {
                 const Lanes<Real> in_plane = load(row_sum + m) + first(m) + second(m);
                 return all(weight) / (has_third ? in_plane + third(m) : in_plane);
               });
      });
}

template <class Real>
HWY_FLATTEN void relax(const Equations<Real>& equations, const Box& box, PointColour colour,
                       const RunTable<Real>& steps) {
  for_rows(equations, box, colour, [&](const auto& rows, const Indices&, Index count) HWY_ATTR {
    assign(rows.of(equations.u), count, [&, step = rows.of(steps)](Index m) HWY_ATTR {
      return hn::MulAdd(load(step + m), rows.residual(m), rows.u(m));
    });
  });
}

template <class Real>
HWY_FLATTEN void relax_from_zero(const Equations<Real>& equations, const Box& box,
                                 PointColour colour, const RunTable<Real>& steps) {
  for_rows(equations, box, colour, [&](const auto& rows, const Indices& at, Index count) HWY_ATTR {
    assign(rows.of(equations.u), count,
           [&, step = rows.of(steps)](Index m) HWY_ATTR { return load(step + m) * rows.f(m); });
    assign(equations.u.address({1 - at.first, at.second, at.third}), box.count.first - count,
           [](Index) HWY_ATTR { return all<Real>(0); });
  });
}

template <class Rows, class Real>
HWY_INLINE void assign_residual(const Rows& rows, Index count, Real* r) {
  assign(r, count, [&](Index m) HWY_ATTR { return rows.residual(m); });
}

template <class Real>
HWY_FLATTEN void half_run_residual(const Equations<Real>& equations, const Indices& at, Index count,
                                   Real* r) {
  if (equations.matrix.grid.lattice.dimensions == 2) {
    assign_residual(HalfRun<Real, 2>(equations, at), count, r);
  } else {
    assign_residual(HalfRun<Real, 3>(equations, at), count, r);
  }
}

template <class Real>
HWY_FLATTEN void residual(const Equations<Real>& equations, const Box& box,
                          const ParityField<Real>& r) {
  for_rows(equations, box, std::nullopt,
           [&](const auto& rows, const Indices&, Index count)
               HWY_ATTR { assign_residual(rows, count, rows.of(r)); });
}

template <class Real>
HWY_FLATTEN void restrict_to(const Halving<Real>& halving, const ParityField<Real>& fine,
                             const Counts& count, const ParityField<Real>& coarse) {
  assign_restriction(halving, fine, count, coarse);
}

template <class Real, class Value>
HWY_INLINE void write_to(Real* out, Index count, Write write, const Value& value) {
  if (write == Write::assign) return assign(out, count, value);
  assign(out, count, [&](Index m) HWY_ATTR { return load(out + m) + value(m); });
}

template <class Real>
HWY_FLATTEN void interpolate(const Halving<Real>& halving, const ParityField<Real>& coarse,
                             const Counts& count, Write write, const ParityField<Real>& fine) {
  const Axis axis = halving.axis;
  const Counts& points = halving.fine.block.count;
  Real* const natural = halving.natural.data() + 1;
  // The half run that begins with a coarse point.
  const auto coarse_run = [&](const Indices& at) HWY_ATTR -> const Real* {
    return axis == Axis::first ? natural + at.first : coarse.address(at);
  };
  for (Index k = 0; k < points.third; ++k) {
    for (Index j = 0; j < points.second; ++j) {
      if (axis == Axis::first) {
        join_run(coarse.address({-1, j, k}), coarse.address({0, j, k}), count.first + 2,
                 natural - 1, [](Real value) HWY_ATTR { return value; });
      }
      for (Index i = 0; i < 2; ++i) {
        const Indices at{i, j, k};
        const Index length = (points.first - i + 1) / 2;
        const Index steps = at[axis] - halving.first_coarse();
        Indices source = at;
        source[axis] = steps >> 1;
        const Real* const before = coarse_run(source);
        if (steps % 2 == 0) {
          write_to(fine.address(at), length, write,
                   [&](Index m) HWY_ATTR { return load(before + m); });
          continue;
        }
        const Real* const after = coarse_run(source + towards({axis, End::max}));
        const Real* const of_before = halving.weight[End::min].address(at);
        const Real* const of_after = halving.weight[End::max].address(at);
        write_to(fine.address(at), length, write, [&](Index m) HWY_ATTR {
          return hn::MulAdd(load(of_before + m), load(before + m),
                            load(of_after + m) * load(after + m));
        });
      }
    }
  }
}

template <class Real>
HWY_FLATTEN double dot(const ParityField<Real>& a, const ParityField<Real>& b,
                       const Counts& count) {
  const Tag<Real> tag;
  double total = 0;
  for_each_half_run({.count = count}, [&](const Indices& at, Index length) HWY_ATTR {
    const Real* const x = a.address(at);
    const Real* const y = b.address(at);
    Lanes<Real> sum = all<Real>(0);
    Index m = 0;
    for (; m + width<Real> <= length; m += width<Real>) sum = sum + load(x + m) * load(y + m);
    sum = sum + hn::IfThenElseZero(hn::FirstN(tag, length - m), load(x + m) * load(y + m));
    total += hn::GetLane(hn::SumOfLanes(tag, sum));
  });
  return total;
}

template <class Real>
HWY_FLATTEN void load_run(std::span<const double> run, double factor, Real* even, Real* odd) {
  split_run(run.data(), std::ssize(run), even, odd,
            [factor](double value) HWY_ATTR { return static_cast<Real>(factor * value); });
}

template <class Real>
HWY_FLATTEN void store_run(const Real* even, const Real* odd, double factor,
                           std::span<double> run) {
  join_run(even, odd, std::ssize(run), run.data(),
           [factor](Real value) HWY_ATTR { return factor * value; });
}

template <class Real>
CycleKernels<Real> kernels() {
  return {find_steps<Real>, relax<Real>,       relax_from_zero<Real>, half_run_residual<Real>,
          residual<Real>,   restrict_to<Real>, interpolate<Real>,     dot<Real>,
          load_run<Real>,   store_run<Real>};
}

}  // namespace

std::tuple<CycleKernels<float>, CycleKernels<double>> find_cycle_kernels() {
  return {kernels<float>(), kernels<double>()};
}

}  // namespace linewise::detail::multigrid::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail::multigrid {

HWY_EXPORT(find_cycle_kernels);

template <class Real>
const CycleKernels<Real>& cycle_kernels() {
  static const CycleKernels<Real> kernels =
      std::get<CycleKernels<Real>>(HWY_DYNAMIC_DISPATCH(find_cycle_kernels)());
  return kernels;
}

template <class Real>
void load_field(ConstFieldView values, const ParityField<Real>& field) {
  const CycleKernels<Real>& kernels = cycle_kernels<Real>();
  for_each_run(values.count, [&](Index j, Index k) {
    kernels.load_run(run_of(values, j, k), 1, field.address({0, j, k}), field.address({1, j, k}));
  });
}

template <class Real>
void store_field(const ParityField<Real>& field, double factor, FieldView values) {
  const CycleKernels<Real>& kernels = cycle_kernels<Real>();
  for_each_run(values.count, [&](Index j, Index k) {
    kernels.store_run(field.address({0, j, k}), field.address({1, j, k}), factor,
                      run_of(values, j, k));
  });
}

template const CycleKernels<float>& cycle_kernels();
template const CycleKernels<double>& cycle_kernels();
template void load_field(ConstFieldView, const ParityField<float>&);
template void load_field(ConstFieldView, const ParityField<double>&);
template void store_field(const ParityField<float>&, double, FieldView);
template void store_field(const ParityField<double>&, double, FieldView);

}  // namespace linewise::detail::multigrid
#endif
