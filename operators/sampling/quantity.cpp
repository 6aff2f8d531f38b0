#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/sampling/quantity.hpp>
#include <linewise/operators/sampling/tabulate.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>

namespace linewise::detail {
namespace {

void require_shape(const GridArray& array, const std::string& subject, const Sites& sites) {
  const std::vector<Index> wanted = as_shape(sites.shape, sites.dimensions);
  if (has_shape(array.shape, wanted)) return;
  const bool transposed = has_shape(array.shape, {wanted.rbegin(), wanted.rend()});
  std::vector<std::string> names;
  for (const Axis axis : axes_of(sites.dimensions)) names.push_back(sites.names[axis]);
  throw InputError(
      subject, fmt::format("the array is {}, but the grid has {} {}; {}give one value for each, "
                           "indexed [{}]",
                           shape_text(array.shape), fmt::join(wanted, " x "), sites.entries,
                           transposed ? "its transpose would fit: " : "", fmt::join(names, ", ")));
}

// Copies the first layer of `values` along `axis` into all the others.
void repeat_first_layer(FieldView values, Axis axis) {
  Box others{.count = values.count};
  others.begin[axis] = 1;
  --others.count[axis];
  ConstFieldView first{values.data, others.count, values.stride};
  first.stride[axis] = 0;
  if (others.size() > 0) copy(first, values.part(others));
}

}  // namespace

bool has_shape(const std::vector<Index>& shape, const std::vector<Index>& counts) {
  const auto trimmed = [](std::vector<Index> sizes) -> std::vector<Index> {
    while (!sizes.empty() && sizes.back() == 1) sizes.pop_back();
    return sizes;
  };
  return trimmed(shape) == trimmed(counts);
}

std::string shape_text(const std::vector<Index>& shape) {
  if (shape.size() < 2) return shape.empty() ? "one number" : fmt::format("{} long", shape.front());
  return fmt::format("{}", fmt::join(shape, " x "));
}

std::vector<Index> as_shape(const Indices& counts, int dimensions) {
  std::vector<Index> shape;
  for (const Axis axis : axes_of(dimensions)) shape.push_back(counts[axis]);
  return shape;
}

Quantity::Quantity(Values values, std::string subject, Sites sites)
    : values_(std::move(values)), subject_(std::move(subject)), sites_(std::move(sites)) {
  if (const GridArray* const array = values_.array()) require_shape(*array, subject_, sites_);
}

bool Quantity::is(double constant) const {
  return values_.constant() != nullptr && *values_.constant() == constant;
}

bool Quantity::varies_along(Axis axis) const {
  axis = sites_.order.outward(axis);
  if (sites_.plane[axis]) return false;
  const Function* const function = values_.function();
  return function != nullptr ? function->varies[axis] : values_.array() != nullptr;
}

bool Quantity::is_distributed() const {
  return values_.array() != nullptr && values_.array()->distributed;
}

void Quantity::sample(const PlacedView& out) const {
  if (out.box.size() == 0) return;
  if (const double* const constant = values_.constant()) fill(out.values, *constant);
  const PlacedView callers{sites_.order.outward(out.box), sites_.order.outward(out.values)};
  if (const Function* const function = values_.function()) evaluate(*function, callers);
  if (const GridArray* const array = values_.array()) read(*array, callers);
}

Patch Quantity::sample(const Box& box) const {
  Patch patch(box);
  sample(patch.view());
  return patch;
}

void Quantity::sample(const Places& places, std::span<double> out) const {
  if (out.empty()) return;
  const Function& function = *values_.function();
  const auto& [first, second, third] = places.coordinates;
  const PerAxis<std::span<const double>> at =
      sites_.order.outward(PerAxis<std::span<const double>>{first, second, third});
  if (function.evaluate_many) return function.evaluate_many(at, out);
  for (std::size_t n = 0; n < out.size(); ++n) {
    out[n] = function.evaluate(at.first[n], at.second[n], at.third[n]);
  }
}

void Quantity::evaluate(const Function& function, const PlacedView& out) const {
  Box known = out.box;
  for (const Axis axis : all_axes) {
    if (!function.varies[axis]) known.count[axis] = 1;
  }
  const auto coordinate = [&](Axis axis, Index i) { return sites_.coordinate(axis, i); };
  tabulate(function, coordinate, {known, out.part(known)});
  for (const Axis axis : all_axes) {
    if (function.varies[axis]) continue;
    known.count[axis] = out.box.count[axis];
    repeat_first_layer(out.part(known), axis);
  }
}

void Quantity::read(const GridArray& array, const PlacedView& out) const {
  if (array.distributed) {
    array.read(out.box, out.values);
    return;
  }
  // The array, and its periodic images on every side.
  for_each_index({{-1, -1, -1}, {3, 3, 3}}, [&](const Indices& image) {
    Box copy_of_array;
    for (const Axis axis : all_axes) {
      const Index period = sites_.period[axis];
      if (period == 0 && image[axis] != 0) return;
      copy_of_array.begin[axis] = image[axis] * period;
      copy_of_array.count[axis] = period == 0 ? sites_.shape[axis] : period;
    }
    const Box part = intersection(copy_of_array, out.box);
    if (part.size() == 0) return;
    Box entries = part;
    for (const Axis axis : all_axes) entries.begin[axis] -= copy_of_array.begin[axis];
    array.read(entries, out.part(part));
  });
}

Quantity Quantity::as_array() const {
  return {GridArray{.shape = as_shape(sites_.shape, sites_.dimensions), .read = {}}, subject_,
          sites_};
}

void Quantity::refuse(double value, const Indices& at, std::string_view rule) const {
  std::vector<std::string> coordinates;
  std::vector<Index> entry;
  for (const Axis axis : axes_of(sites_.dimensions)) {
    const Index i = at[sites_.order.inward(axis)];
    coordinates.push_back(fmt::format("{} = {:g}", sites_.names[axis], sites_.coordinate(axis, i)));
    if (!sites_.plane[axis]) entry.push_back(sites_.wrapped(axis, i));
  }
  std::string place = fmt::format(" at {}", fmt::join(coordinates, ", "));
  if (values_.array() != nullptr) place += fmt::format(" (entry [{}])", fmt::join(entry, ", "));
  throw InputError(subject_, fmt::format("the value is {}{}; {}",
                                         std::isnan(value) ? "NaN" : fmt::format("{:g}", value),
                                         values_.constant() != nullptr ? "" : place, rule));
}

}  // namespace linewise::detail
