#include <linewise/framework/discrete/floating_parts.hpp>
#include <linewise/framework/discrete/norms.hpp>

#include <limits>

namespace linewise::detail {
namespace {

constexpr double epsilon = std::numeric_limits<double>::epsilon();

// Calls `visit(cell, its volume, the tally of its part)` for each point of a floating part.
template <class Visit>
void for_each_floating(const DiscreteOperator& matrix, Parts::Tallies tallies, Visit visit) {
  for (const Stretch& stretch : matrix.parts()->stretches()) {
    if (!matrix.parts()->is_floating(stretch.part)) continue;
    for_each_volume(matrix, stretch,
                    [&](Index cell, double volume) { visit(cell, volume, tallies[stretch.part]); });
  }
}

// Sums the two `terms(cell, volume)` over each floating part, and then calls `use(cell, volume, the
// first sum over the second)`.
template <class Terms, class Use>
void with_quotients(const DiscreteOperator& matrix, Terms terms, Use use) {
  if (matrix.parts()->floating_parts() == 0) return;
  using Tally = std::array<long double, 2>;
  const Parts::Tallies tallies = matrix.parts()->start_tallies();
  for_each_floating(matrix, tallies, [&](Index cell, double volume, Tally& sums) {
    const Tally more = terms(cell, volume);
    sums = {sums[0] + more[0], sums[1] + more[1]};
  });
  matrix.parts()->combine_tallies(MPI_SUM);
  for_each_floating(matrix, tallies, [&](Index cell, double volume, const Tally& sums) {
    use(cell, volume, sums[0] == 0 ? 0 : static_cast<double>(sums[0] / sums[1]));
  });
}

// Calls `use(cell, its share by volume of the sum of the values over its part)`.
template <class Use>
void with_mean_density(const DiscreteOperator& matrix, ConstFieldView values, Use use) {
  with_quotients(
      matrix,
      [&](Index cell, double volume) {
        return std::array<long double, 2>{values.data[cell], volume};
      },
      [&](Index cell, double volume, double density) { use(cell, volume * density); });
}

// Calls `visit(side, the place on it, the place in the block)`.
template <class Visit>
void for_each_face(const PerSide<SideValues>& sides, const Indices& count, Visit visit) {
  for_each_side([&](Side side) {
    for_each_index({.count = sides[side].value.count}, [&](const Indices& on_side) {
      Indices inside = on_side;
      if (side.end == End::max) inside[side.axis] = count[side.axis] - 1;
      visit(side, on_side, inside);
    });
  });
}

double largest_over_ranks(MPI_Comm comm, double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, comm);
  return value;
}

}  // namespace

void project_parts(const DiscreteOperator& matrix, FieldView values) {
  double* const v = values.data;
  matrix.parts()->fill_inactive(values, 0);
  if (!matrix.outline().symmetric) {
    return with_mean_density(matrix, values, [v](Index cell, double share) { v[cell] -= share; });
  }
  with_quotients(
      matrix,
      [v](Index cell, double) {
        return std::array<long double, 2>{v[cell], std::abs(v[cell])};
      },
      [v](Index cell, double, double share) { v[cell] -= share * std::abs(v[cell]); });
}

void remove_part_means(const DiscreteOperator& matrix, FieldView u, std::optional<FieldView> low) {
  with_quotients(
      matrix,
      [&](Index cell, long double volume) {
        return std::array{volume * u.data[cell], volume};
      },
      [&](Index cell, double, double mean) {
        double& high = u.data[cell];
        if (low) {
          add_to_two_parts(-mean, high, low->data[cell]);
        } else {
          high -= mean;
        }
      });
}

// Diffusion evens out n points at a rate of about diagonal / n or more, unless their part is thin.
void turn_into_weak_reaction(const DiscreteOperator& matrix, FieldView diagonal) {
  constexpr double weakness = 1e-3;
  double* const d = diagonal.data;
  if (matrix.parts() == nullptr) {
    const double density = matrix.remove_net_source(diagonal);
    const double points = static_cast<double>(product(matrix.outline().lattice.count));
    fill(diagonal, 0);
    return matrix.subtract_source(diagonal, -density * weakness / points);
  }
  for (const Stretch& stretch : matrix.parts()->stretches()) {
    if (!matrix.parts()->is_floating(stretch.part))
      std::fill(d + stretch.begin, d + stretch.end, 0);
  }
  with_mean_density(matrix, diagonal, [d](Index cell, double share) { d[cell] = share; });
  const Parts::Tallies points = matrix.parts()->start_tallies();
  for_each_floating(matrix, points, [](Index, double, auto& tally) { ++tally[0]; });
  matrix.parts()->combine_tallies(MPI_SUM);
  for_each_floating(matrix, points, [d](Index cell, double, const auto& tally) {
    d[cell] *= weakness / static_cast<double>(tally[0]);
  });
}

void hide_inactive(const DiscreteOperator& matrix, FieldView u) {
  const std::span<const Stretch> stretches = matrix.parts()->stretches();
  const double own = stretches.empty() ? -HUGE_VAL : u.data[stretches.front().begin];
  const double value = largest_over_ranks(matrix.distribution().comm(), own);
  matrix.parts()->fill_inactive(u, std::isfinite(value) ? value : 0);
}

PartedLoad::PartedLoad(const DiscreteOperator& matrix)
    : matrix_(matrix), f_(matrix.distribution().block().count) {
  for_each_side([&](Side side) {
    Counts count = matrix.distribution().block().count;
    count[side.axis] = 1;
    if (static_cast<int>(side.axis) < matrix.outline().lattice.dimensions)
      side_sources_[side] = Field(count);
  });
}

Load PartedLoad::balance(Load load) {
  given_ = load.f;
  largest_shift_ = relative_shift_ = 0;
  if (load.sides != nullptr) load.side_range = largest_range_in_a_part(*load.sides, load.holds);
  given_sides_ = load.sides;
  is_changed_ = !on_all_ranks(matrix_.distribution().comm(), !needs_change());
  if (!is_changed_) return load;
  copy(given_, f_.view());
  matrix_.parts()->fill_inactive(f_.view(), 0);
  shift_parts();
  load.f = f_.view();
  if (load.sides != nullptr) load.sides = sides_with_new_source(*load.sides);
  return load;
}

bool PartedLoad::needs_change() const {
  const Parts& parts = *matrix_.parts();
  bool found = false;
  const auto search = [&](Index begin, Index end) {
    found = found || std::count(given_.data + begin, given_.data + end, 0.0) < end - begin;
  };
  parts.for_each_gap(search);
  for (const Stretch& stretch : parts.stretches()) {
    if (parts.is_floating(stretch.part)) search(stretch.begin, stretch.end);
  }
  return found;
}

struct PartedLoad::Shifts {
  std::array<double, 2> extremes{};
  std::array<long double, 2> squares{};  // of what is taken, and of what was given

  void add(double shift, long double volume, long double given) {
    extremes = {std::max(extremes[0], shift), std::max(extremes[1], -shift)};
    squares = {squares[0] + shift * volume * shift * volume, squares[1] + given * given};
  }
};

// The steps are those of `balance_source`.
void PartedLoad::shift_parts() {
  double* const f = f_.view().data;
  const double* const given = given_.data;
  using Terms = std::array<long double, 2>;

  // A net source that is no more than rounding needs no shift.
  with_quotients(
      matrix_,
      [=](Index cell, double) {
        return Terms{given[cell], std::abs(given[cell])};
      },
      [=](Index cell, double, double share) {
        f[cell] = std::abs(share) <= 16 * epsilon ? 0 : given[cell];
      });
  Shifts shifts;
  with_quotients(
      matrix_,
      [=](Index cell, double volume) {
        return Terms{f[cell], volume};
      },
      [&](Index cell, double volume, double shift) {
        f[cell] = given[cell] - shift * volume;
        shifts.add(shift, volume, given[cell]);
      });
  // A constant source leaves rounding errors alone, whose solution would be noise.
  with_quotients(
      matrix_,
      [=](Index cell, double) {
        return Terms{std::abs(f[cell]), std::abs(given[cell])};
      },
      [=](Index cell, double, double left) { f[cell] = left <= 4 * epsilon ? 0 : f[cell]; });
  project_parts(matrix_, f_.view());
  note(shifts);
}

void PartedLoad::shift_further(ConstFieldView residual, double factor) {
  if (!is_changed_) return;
  double* const f = f_.view().data;
  with_mean_density(matrix_, residual, [=](Index cell, double share) {
    if (std::isfinite(share)) f[cell] -= factor * share;
  });
  Shifts shifts;
  for_each_floating(matrix_, matrix_.parts()->start_tallies(),
                    [&](Index cell, double volume, auto&) {
                      shifts.add((given_.data[cell] - f[cell]) / volume, volume, given_.data[cell]);
                    });
  note(shifts);
  if (given_sides_ != nullptr) sides_with_new_source(*given_sides_);
}

void PartedLoad::note(Shifts shifts) {
  MPI_Comm comm = matrix_.distribution().comm();
  auto& [extremes, squares] = shifts;
  MPI_Allreduce(MPI_IN_PLACE, extremes.data(), 2, MPI_DOUBLE, MPI_MAX, comm);
  largest_shift_ = extremes[0] >= extremes[1] ? extremes[0] : -extremes[1];
  MPI_Allreduce(MPI_IN_PLACE, squares.data(), 2, MPI_LONG_DOUBLE, MPI_SUM, comm);
  relative_shift_ = squares[0] == 0 ? 0 : static_cast<double>(std::sqrt(squares[0] / squares[1]));
}

// No side holds a point that has changed, so there its source is all of f.
const PerSide<SideValues>* PartedLoad::sides_with_new_source(const PerSide<SideValues>& sides) {
  sides_ = sides;
  for_each_face(sides, given_.count, [&](Side side, const Indices& on_side, const Indices& inside) {
    const double f = f_.view()[inside];
    side_sources_[side].view()[on_side] = f == given_[inside] ? sides[side].source[on_side] : f;
    sides_[side].source = side_sources_[side].view();
  });
  return &sides_;
}

// Two fixed values drive no flow unless some part touches both.
double PartedLoad::largest_range_in_a_part(const PerSide<SideValues>& sides,
                                           const Holds& holds) const {
  const Parts& parts = *matrix_.parts();
  const Parts::Tallies extremes = parts.start_tallies(-std::numeric_limits<double>::max());
  const auto include = [&](Index cell, long double value) {
    const Stretch* const stretch = parts.stretch_at(cell);
    if (stretch == nullptr) return;
    auto& [most, minus_least] = extremes[stretch->part];
    most = std::max(most, value);
    minus_least = std::max(minus_least, -value);
  };
  for_each_face(sides, given_.count, [&](Side side, const Indices& on_side, const Indices& inside) {
    if (sides[side].weight[on_side] == 0) return;
    include(cell_at(given_.count, inside), sides[side].value[on_side]);
  });
  for (const Hold& hold : holds.links) {
    if (hold.weight != 0) include(hold.cell, hold.value);
  }
  parts.combine_tallies(MPI_MAX);
  long double range = 0;
  for (const auto& [most, minus_least] : extremes) range = std::max(range, most + minus_least);
  return largest_over_ranks(matrix_.distribution().comm(), static_cast<double>(range));
}

}  // namespace linewise::detail
