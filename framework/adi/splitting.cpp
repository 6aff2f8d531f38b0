#include <linewise/framework/adi/splitting.hpp>
#include <linewise/framework/separable/spectrum.hpp>
#include <linewise/framework/separable/transformed_axis.hpp>
#include <linewise/framework/transforms/rounding.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>
#include <optional>

namespace linewise::detail {
namespace {

// The norm in which H and V are symmetric weighs the ends of an axis by exp(Peclet number) to 1,
// and the steps grow with the logarithm of that. Beyond this they would run to hundreds.
constexpr double greatest_peclet_number = 200;

std::vector<double> times(std::vector<double> values, const std::vector<double>& factors,
                          double scale) {
  for (std::size_t i = 0; i < values.size(); ++i) values[i] *= scale * factors[i];
  return values;
}

double range_of(const std::vector<double>& values) {
  return std::ranges::max(values) - std::ranges::min(values);
}

// H or V for the harmonic with this eigenvalue.
AxisMatrix on_harmonic(const LineFamily& family, double harmonic) {
  AxisMatrix matrix = family.matrix;
  for (Index i = 0; i < family.rows(); ++i) matrix.row_sum[i] += harmonic * family.weights[1][i];
  return matrix;
}

// Intervals that hold the spectrum of H or V on each harmonic. From one harmonic to the next, an
// end moves by the step in the eigenvalue times some weight. That is exact for a constant weight;
// for any other, the ends are computed anew each time that the harmonic has doubled.
std::vector<Interval> spectra(const LineFamily& family, const std::vector<double>& harmonics) {
  const auto [least, most] = std::ranges::minmax(family.weights[1]);
  const bool constant = equal_within_rounding(least, most, family.rows());
  std::vector<Interval> result;
  for (std::size_t k = 0; k < harmonics.size(); ++k) {
    if (k == 0 || (!constant && std::has_single_bit(k))) {
      const AxisMatrix matrix = on_harmonic(family, harmonics[k]);
      result.push_back({eigenvalue(matrix, family.periodic, 0),
                        eigenvalue(matrix, family.periodic, family.rows() - 1)});
    } else {
      const double step = harmonics[k] - harmonics[k - 1];
      result.push_back({result.back().low + step * least, result.back().high + step * most});
    }
  }
  return result;
}

// For the eigenvalues of H and V but their zeros. An axis of one point has no other, and then
// nothing is left for ADI: a point of the other spectrum asks for one harmless step.
OptimalShifts shifts_without_means(const AdiSplitting& splitting) {
  PerAxis<Interval> rest;
  for (const Axis axis : plane_axes) {
    const LineFamily& family = splitting.lines[axis];
    if (family.rows() == 1) continue;
    const AxisMatrix matrix = on_harmonic(family, splitting.eigenvalues[0]);
    rest[axis] = {eigenvalue(matrix, family.periodic, 1),
                  eigenvalue(matrix, family.periodic, family.rows() - 1)};
  }
  if (rest.first.high > 0 && rest.second.high > 0) return {rest.first, rest.second};
  const double high = std::max(rest.first.high, rest.second.high);
  const Interval point = high > 0 ? Interval{high, high} : Interval{1, 1};
  return {point, point};
}

// The lowest harmonic has the lowest eigenvalue.
bool is_definite(const AdiSplitting& splitting) {
  double sum = 0;
  double size = 0;
  for (const Axis axis : plane_axes) {
    const LineFamily& family = splitting.lines[axis];
    const double low =
        eigenvalue(on_harmonic(family, splitting.eigenvalues[0]), family.periodic, 0);
    sum += low;
    size += std::abs(low);
  }
  return sum > 64 * std::numeric_limits<double>::epsilon() * size;
}

// Divides the term of each axis by the masses, which are the other term's weights.
void split_plane(AdiSplitting& splitting, const OperatorOutline& outline,
                 const PerAxis<double>& scale) {
  const SeparableForm& terms = *outline.separable;
  for (const Axis axis : plane_axes) {
    std::vector<double>& inverse = splitting.inverse_mass[axis];
    inverse = terms[axes_across(axis).front()].weight[axis];
    for (double& entry : inverse) entry = 1 / entry;
    const AxisMatrix& matrix = terms[axis].matrix;
    splitting.lines[axis] = {
        {times(matrix.lower, inverse, scale[axis]), times(matrix.upper, inverse, scale[axis]),
         times(matrix.row_sum, inverse, scale[axis])},
        {std::vector<double>(inverse.size(), 1), std::vector<double>(inverse.size(), 0)},
        outline.lattice.periodic[axis]};
  }
}

// The third term becomes a reaction on each harmonic. H or V can take it if it is constant along
// the axis of the other.
bool place_third_term(AdiSplitting& splitting, const SeparableForm& terms) {
  for (const Axis axis : plane_axes) {
    const Axis other = axes_across(axis).front();
    if (const std::optional<double> ratio =
            common_ratio(terms.third.weight[other], terms[axis].weight[other])) {
      splitting.lines[axis].weights[1] =
          times(terms.third.weight[axis], splitting.inverse_mass[axis], *ratio);
      return true;
    }
  }
  return false;
}

std::optional<Refusal> measure_norms(AdiSplitting& splitting, const OperatorOutline& outline) {
  double peclet_number = 0;
  for (const Axis axis : plane_axes) {
    const AxisMatrix& matrix = (*outline.separable)[axis].matrix;
    const bool periodic = outline.lattice.periodic[axis];
    std::vector<double> log_weight(matrix.row_sum.size(), 0);
    if (!is_symmetric(matrix, periodic)) {
      if (periodic) {
        return Refusal{"it needs real eigenvalues, and convection around the periodic axis " +
                       outline.axis_names[axis] + " makes them complex"};
      }
      log_weight = log_left_null_vector(matrix, periodic);
    }
    peclet_number += range_of(log_weight);
    for (std::size_t i = 0; i < log_weight.size(); ++i) {
      log_weight[i] += std::log(splitting.inverse_mass[axis][i]);
    }
    splitting.log_norm_ratio += range_of(log_weight) / 2;
  }
  const auto [lightest, heaviest] = std::ranges::minmax(outline.separable->first.weight.third);
  splitting.log_norm_ratio += std::log(heaviest / lightest) / 2;
  if (peclet_number <= greatest_peclet_number) return std::nullopt;
  return Refusal{fmt::format(
      "it takes convection up to a Peclet number of {:g} across the domain, and here it is {:.3g}",
      greatest_peclet_number, peclet_number)};
}

}  // namespace

bool AdiSplitting::is_singular() const {
  return std::ranges::all_of(plane_axes, [&](Axis axis) {
    return loses_constants(on_harmonic(lines[axis], eigenvalues[0]), lines[axis].periodic);
  });
}

std::vector<OptimalShifts> AdiSplitting::shifts() const {
  const std::vector<Interval> h = spectra(lines.first, eigenvalues);
  const std::vector<Interval> v = spectra(lines.second, eigenvalues);
  std::vector<OptimalShifts> result;
  if (is_singular()) result.push_back(shifts_without_means(*this));
  for (std::size_t k = result.size(); k < eigenvalues.size(); ++k) result.emplace_back(h[k], v[k]);
  return result;
}

std::variant<AdiSplitting, Refusal> split_for_adi(const OperatorOutline& outline) {
  if (!outline.separable) {
    return Refusal{"it needs a separable operator, and " + outline.why_not_separable};
  }
  const PerAxis<std::string>& names = outline.axis_names;
  const std::variant<TransformedAxis, NoTransform> found = find_transform(outline, Axis::third);
  if (const NoTransform* const none = std::get_if<NoTransform>(&found)) {
    return Refusal{fmt::format("it needs a transform along {}, and {}", names.third, none->reason)};
  }
  const TransformedAxis& third = std::get<TransformedAxis>(found);

  AdiSplitting splitting{{}, {}, third.uniform, third.uniform.eigenvalues()};
  split_plane(splitting, outline, third.scale);
  if (product(outline.lattice.count) == 0) return splitting;
  if (outline.lattice.dimensions == 3 && !place_third_term(splitting, *outline.separable)) {
    return Refusal{fmt::format(
        "it needs separable harmonics, and beside the others the conductivity along {} varies "
        "with both {} and {}",
        names.third, names.first, names.second)};
  }
  if (const std::optional<Refusal> refusal = measure_norms(splitting, outline)) return *refusal;
  if (!splitting.is_singular() && !is_definite(splitting)) {
    return Refusal{
        "it needs a definite operator, and a negative reaction or Robin coefficient makes this one "
        "indefinite"};
  }
  return splitting;
}

}  // namespace linewise::detail
