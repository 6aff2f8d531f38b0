#include <linewise/framework/spectral/symmetric_axis.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace linewise::detail {
namespace {

SymmetricAxis copy_of_rows(const SymmetricAxis& axis, Index first, Index rows) {
  const auto some = [&](const std::vector<double>& all) {
    return std::vector(all.begin() + first, all.begin() + first + rows);
  };
  SymmetricAxis result{some(axis.link), some(axis.ground), some(axis.mass), some(axis.row_scale)};
  if (rows > 0) result.link.back() = 0;
  return result;
}

}  // namespace

SymmetricAxis SymmetricAxis::part(Index first, Index rows) const {
  if (rows == count()) return *this;
  SymmetricAxis result = copy_of_rows(*this, first, rows);
  result.ground.front() += link[before(first)];
  result.ground.back() += link[first + rows - 1];
  return result;
}

// A spacing is a difference of coordinates as large as the whole axis, and is rounded accordingly.
bool SymmetricAxis::is_mirrored() const {
  constexpr double most_asymmetry = 1e-11;
  const double rounding =
      8 * std::numeric_limits<double>::epsilon() * std::accumulate(mass.begin(), mass.end(), 0.0);
  for (Index i = 0; i < count() / 2; ++i) {
    const double tolerance = std::min(rounding / mass[i], most_asymmetry);
    const auto agree = [tolerance](double a, double b) {
      return std::abs(a - b) <= tolerance * std::abs(a);
    };
    const Index image = count() - 1 - i;
    if (!agree(link[i], link[image - 1]) || !agree(ground[i], ground[image]) ||
        !agree(mass[i], mass[image]) || !agree(row_scale[i], row_scale[image])) {
      return false;
    }
  }
  return count() > 1;
}

std::optional<double> SymmetricAxis::shift_from(const SymmetricAxis& other) const {
  if (link != other.link || mass != other.mass || row_scale != other.row_scale) return std::nullopt;
  const Index middle = count() / 2;
  const double shift = (ground[middle] - other.ground[middle]) / mass[middle];
  for (Index i = 0; i < count(); ++i) {
    const double rounding = 16 * std::numeric_limits<double>::epsilon() *
                            (std::abs(ground[i]) + std::abs(other.ground[i]));
    if (std::abs(ground[i] - other.ground[i] - shift * mass[i]) > rounding) return std::nullopt;
  }
  return shift;
}

// An odd vector is 0 in a middle row, and halfway along a link that joins two images.
SymmetricAxis SymmetricAxis::half(Parity parity) const {
  const bool has_middle_row = count() % 2 == 1;
  const Index pairs = count() / 2;
  const bool takes_middle_row = has_middle_row && parity == Parity::even;
  SymmetricAxis result = copy_of_rows(*this, 0, pairs + (takes_middle_row ? 1 : 0));
  if (takes_middle_row) {
    result.ground.back() /= 2;
    result.mass.back() /= 2;
  }
  if (parity == Parity::odd) {
    result.ground.front() += 2 * link.back();
    result.ground.back() += (has_middle_row ? 1 : 2) * link[pairs - 1];
  }
  return result;
}

// A link is k / h and a mass k h, each times the row scale, so their product leaves out the
// spacing.
double SymmetricAxis::error_growth() const {
  double least = HUGE_VAL;
  double most = 0;
  for (Index i = 0; i < count(); ++i) {
    const double conductivity = std::sqrt(std::max(link[i], link[before(i)])) * std::sqrt(mass[i]);
    least = std::min(least, conductivity);
    most = std::max(most, conductivity);
  }
  if (count() < 2) return 1;
  const auto [lightest, heaviest] = std::ranges::minmax(row_scale);
  return std::sqrt(std::max(most / least, heaviest / lightest));
}

std::variant<SymmetricAxis, NoTransform> symmetrise(const AxisMatrix& matrix,
                                                    std::span<const double> mass, bool periodic,
                                                    const std::string& name) {
  const Index count = std::ssize(mass);
  const bool convected = !is_symmetric(matrix, periodic);
  if (convected && periodic) {
    return NoTransform{"convection around the periodic axis " + name +
                       " makes its eigenvalues complex"};
  }
  const NoTransform too_steep{
      (convected ? "the convection along " + name + " is too strong for its eigenvectors"
                 : "the contrast along " + name + " is too high for its eigenvectors")};

  SymmetricAxis axis;
  double scale = 1;
  for (Index i = 0; i < count; ++i) {
    const bool is_linked = i + 1 < count || (periodic && count > 1);
    const double back = matrix.lower[(i + 1) % count];
    if (is_linked && !(matrix.upper[i] < 0 && back < 0 && std::isnormal(scale))) return too_steep;
    double ground = matrix.row_sum[i];
    if (!periodic && i == 0) ground -= matrix.lower[i];
    if (!periodic && i + 1 == count) ground -= matrix.upper[i];
    axis.link.push_back(is_linked ? -scale * matrix.upper[i] : 0);
    axis.ground.push_back(scale * ground);
    axis.mass.push_back(scale * mass[i]);
    axis.row_scale.push_back(scale);
    if (convected && is_linked) scale *= matrix.upper[i] / back;
  }
  if (!(axis.error_growth() <= greatest_error_growth)) return too_steep;
  return axis;
}

}  // namespace linewise::detail
