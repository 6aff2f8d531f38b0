#include <linewise/framework/discrete/parts.hpp>
#include <linewise/operators/bodies/body_values.hpp>
#include <linewise/operators/bodies/cut_links.hpp>

#include <limits>

namespace linewise::detail {
namespace {

bool has_surface_values(const Body& body) {
  return body.value && body.value->values().function() != nullptr && !body.side;
}

}  // namespace

BodyValues::BodyValues(const Scheme& scheme, const LocalDomain& domain)
    : scheme_(scheme),
      domain_(domain),
      map_(scheme.body_map.value()),
      rim_(scheme.mesh, domain),
      bodies_(scheme.bodies.size()),
      bare_source_(map_.links.size()),
      tallies_(2 * scheme.bodies.size()) {
  for_each_index(domain.points, [&](const Indices& at) {
    if (const Label label = map_.points[at]; label != 0) {
      bodies_[label - 1].extent = grown_to(bodies_[label - 1].extent, at);
    }
  });
  for (std::size_t place = 0; place < bodies_.size(); ++place) {
    const Body& body = scheme.bodies[place];
    OfBody& own = bodies_[place];
    if (body.side) own.divisor = scheme.sides[*body.side].a.sample(own.extent);
    if (body.side || (body.value && body.value->values().constant() == nullptr)) {
      own.values = Patch(own.extent);
    }
  }
  for (const CutLink& link : map_.links) {
    Indices local;
    for (const Axis axis : all_axes) local[axis] = link.at[axis] - domain.unknowns.begin[axis];
    if (has_surface_values(scheme.body(link.body))) {
      OfBody& own = bodies_[link.body - 1];
      own.links.push_back(holds_.size());
      own.surface.add(place_on(scheme.mesh, link, link.share));
      own.on_surface.emplace_back();
    }
    holds_.push_back({cell_at(domain.unknowns.count, local), link.body - std::size_t{1}});
  }
  update();
}

void BodyValues::update() {
  for (std::size_t n = 0; n < holds_.size(); ++n) {
    holds_[n].link = map_.links[n].link;
    holds_[n].weight = map_.links[n].weight;
    holds_[n].row_sum = map_.links[n].row_sum;
  }
}

double BodyValues::value_at(const Indices& at) const {
  const Label label = contains(domain_.points, at) ? map_.points[at] : 0;
  if (label == 0) return std::numeric_limits<double>::quiet_NaN();
  const std::optional<Quantity>& value = scheme_.body(label).value;
  if (!value) return std::numeric_limits<double>::quiet_NaN();
  const Patch& values = bodies_[label - 1].values;
  return values.box().size() > 0 ? values[at] : *value->values().constant();
}

void BodyValues::sample_body(Label label) {
  const Body& body = scheme_.body(label);
  if (!body.value) return;
  const Quantity& value = *body.value;
  if (const double* const constant = value.values().constant()) value.finite(*constant, {});
  OfBody& own = bodies_[label - 1];
  const PlacedView values = own.values.view();
  value.sample(values);
  for_each_index(values.box, [&](const Indices& at) {
    if (map_.points[at] != label) return;
    // A function need only hold on the surface, as that of a charge at the centre does.
    if (!has_surface_values(body)) value.finite(values[at], at);
    if (!body.side) return;
    const Quantity& a = scheme_.sides[*body.side].a;
    if (own.divisor[at] == 0) a.refuse(0, at, "where b is 0, a must not be");
    values[at] /= a.finite(own.divisor[at], at);
  });
  if (own.links.empty()) return;
  value.sample(own.surface, own.on_surface);
  for (std::size_t n = 0; n < own.links.size(); ++n) {
    holds_[own.links[n]].value = value.finite(own.on_surface[n], map_.links[own.links[n]].beyond());
  }
}

void BodyValues::sample() {
  collectively(domain_.distribution.comm(), [&] {
    for (std::size_t place = 0; place < bodies_.size(); ++place) {
      sample_body(static_cast<Label>(place + 1));
    }
  });
  for (const Axis axis : axes_of(scheme_.dimensions())) {
    rim_.exchange(axis, [this](const Indices& at) { return value_at(at); });
  }
  for (std::size_t n = 0; n < holds_.size(); ++n) {
    const CutLink& link = map_.links[n];
    const Body& body = scheme_.body(link.body);
    if (!body.value || has_surface_values(body)) continue;
    const double* const constant = body.side ? nullptr : body.value->values().constant();
    holds_[n].value = constant != nullptr ? *constant
                      : contains(domain_.points, link.beyond())
                          ? value_at(link.beyond())
                          : rim_.layer(link.toward)[link.beyond()];
  }
}

void BodyValues::keep_bare_source(const ConstPlacedView& f, const Box& box) {
  for (std::size_t n = 0; n < holds_.size(); ++n) {
    if (contains(box, map_.links[n].at)) bare_source_[n] = f[map_.links[n].at];
  }
}

void BodyValues::restore_bare_source(const PlacedView& f) const {
  for (std::size_t n = 0; n < holds_.size(); ++n) f[map_.links[n].at] = bare_source_[n];
}

void BodyValues::add_terms(const PlacedView& f, const Box& box) {
  for (std::size_t n = 0; n < holds_.size(); ++n) {
    const Indices& at = map_.links[n].at;
    if (!contains(box, at)) continue;
    Hold& hold = holds_[n];
    hold.source = n > 0 && holds_[n - 1].cell == hold.cell ? holds_[n - 1].source : f[at];
    f[at] += hold.link * hold.value;
  }
}

void BodyValues::copy_points(const PlacedView& out) const {
  for_each_index(intersection(out.box, domain_.points), [&](const Indices& at) {
    if (map_.points[at] != 0) out[at] = value_at(at);
  });
}

}  // namespace linewise::detail
