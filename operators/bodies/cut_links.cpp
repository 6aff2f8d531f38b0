#include <linewise/framework/grid/per_end.hpp>
#include <linewise/operators/bodies/cut_links.hpp>
#include <linewise/operators/scheme/faces.hpp>

#include <algorithm>
#include <cmath>

namespace linewise::detail {
namespace {

// They leave 1e-13 of a link, which is about where the rounding of a coordinate begins.
constexpr int bisections = 43;

Index face_of(const CutLink& link) {
  return link.at[link.toward.axis] + (link.toward.end == End::min ? 0 : 1);
}

double length_of(const Mesh& mesh, const CutLink& link) {
  const MeshAxis& axis = mesh[link.toward.axis];
  return axis.reach(face_of(link), End::min) + axis.reach(face_of(link), End::max);
}

// Where the body that the link leads to begins, unless it is curved: at a vertex, or at the face of
// a cell.
double plain_share(const Scheme& scheme, const CutLink& link) {
  const Axis axis = link.toward.axis;
  const bool has_vertices = scheme.mesh.grid().points()[axis] > scheme.mesh.grid().cells()[axis];
  if (has_vertices || scheme.body(link.body).is_curved()) return 1;
  return scheme.mesh[axis].reach(face_of(link), opposite(link.toward.end)) /
         length_of(scheme.mesh, link);
}

// Shortens the links that meet a curved body on their way. The point beyond may belong to another
// body, which overlaps this one.
void shorten_to_surface(const Scheme& scheme, Label label, std::span<CutLink> links) {
  const Quantity& where = scheme.body(label).where;
  Places places;
  for (const CutLink& link : links) places.add(place_on(scheme.mesh, link, 1));
  std::vector<double> is_inside(links.size());
  where.sample(places, is_inside);

  struct Bracket {
    CutLink* link;
    double outside = 0;
    double inside = 1;
    double middle() const { return (outside + inside) / 2; }
  };
  std::vector<Bracket> brackets;
  for (std::size_t n = 0; n < links.size(); ++n) {
    if (is_inside[n] != 0) brackets.push_back({&links[n]});
  }
  is_inside.resize(brackets.size());
  for (int step = 0; step < bisections && !brackets.empty(); ++step) {
    places.clear();
    for (const Bracket& bracket : brackets) {
      places.add(place_on(scheme.mesh, *bracket.link, bracket.middle()));
    }
    where.sample(places, is_inside);
    for (std::size_t n = 0; n < brackets.size(); ++n) {
      (is_inside[n] != 0 ? brackets[n].inside : brackets[n].outside) = brackets[n].middle();
    }
  }
  for (const Bracket& bracket : brackets) {
    CutLink& link = *bracket.link;
    // Surfaces that coincide differ by their rounding.
    const bool is_nearer = bracket.inside < link.share - least_share;
    if (!is_nearer && label < link.body) continue;
    if (bracket.inside > link.share + least_share) continue;
    link.body = label;
    link.share = bracket.inside;
  }
}

// In the vertex layout a function is sampled in the middle of a link, which may lie in the body.
std::vector<double> conductivities_on_the_way(const Scheme& scheme, Axis axis,
                                              std::span<CutLink* const> links) {
  const Quantity& conductivity = scheme.conductivity[axis];
  if (!is_on_faces(scheme, axis) || conductivity.values().function() == nullptr) return {};
  Places places;
  for (const CutLink* link : links) places.add(place_on(scheme.mesh, *link, link->share / 2));
  std::vector<double> values(links.size());
  conductivity.sample(places, values);
  return values;
}

void weigh_along(const Scheme& scheme, Axis axis, std::span<CutLink> all) {
  std::vector<CutLink*> links;
  Box box;
  for (CutLink& link : all) {
    if (link.toward.axis != axis) continue;
    links.push_back(&link);
    box = grown_to(box, link.at);
  }
  if (links.empty()) return;
  const Faces faces(scheme, axis, box);
  const std::vector<double> given = conductivities_on_the_way(scheme, axis, links);
  const Patch sums = scheme.reaction.is(0) ? Patch() : row_sums(scheme, box);
  for (std::size_t n = 0; n < links.size(); ++n) {
    links[n]->row_sum = scheme.reaction.is(0) ? 0 : sums[links[n]->at];
    faces.weigh(*links[n], given.empty() ? std::nullopt : std::optional(given[n]));
  }
}

}  // namespace

PerAxis<double> place_on(const Mesh& mesh, const CutLink& link, double share) {
  PerAxis<double> place;
  for (const Axis axis : all_axes) place[axis] = mesh[axis].coordinate[link.at[axis]];
  const auto [axis, end] = link.toward;
  double& along = place[axis];
  if (share == 1) {
    const Index points = mesh[axis].points();
    along = mesh[axis].coordinate[(link.beyond()[axis] + points) % points];
    return place;
  }
  along += (end == End::min ? -share : share) * length_of(mesh, link);
  const double from = mesh.grid().line(axis, 0);
  const double to = mesh.grid().line(axis, mesh.grid().cells()[axis]);
  if (mesh[axis].periodic) along += along < from ? to - from : along > to ? from - to : 0;
  return place;
}

std::vector<CutLink> find_cut_links(const Scheme& scheme, const Labels& points,
                                    const Box& unknowns) {
  std::vector<CutLink> links;
  if (std::ranges::none_of(scheme.bodies,
                           [](const Body& body) { return body.value.has_value(); })) {
    return links;
  }
  const BasicPlacedView<const Label> labels = points.view();
  for_each_index(unknowns, [&](const Indices& at) {
    const Label* const here = &labels[at];
    if (*here != 0) return;
    for (const Axis axis : axes_of(scheme.dimensions())) {
      for (const End end : both_ends) {
        const Label beyond = here[(end == End::min ? -1 : 1) * labels.values.stride[axis]];
        if (beyond != 0 && scheme.body(beyond).value) links.push_back({at, {axis, end}, beyond});
      }
    }
  });
  for (CutLink& link : links) link.share = plain_share(scheme, link);
  for (std::size_t place = 0; place < scheme.bodies.size(); ++place) {
    const Body& body = scheme.bodies[place];
    if (body.value && body.is_curved())
      shorten_to_surface(scheme, static_cast<Label>(place + 1), links);
  }
  return links;
}

// A layer of the last axis at a time, so that few samples are held at once.
void weigh_cut_links(Scheme& scheme) {
  if (!scheme.body_map) return;
  const std::span<const Axis> axes = axes_of(scheme.dimensions());
  for (std::span<CutLink> rest = scheme.body_map->links; !rest.empty();) {
    const Index layer = rest.front().at[axes.back()];
    const std::size_t count =
        std::ranges::find_if(rest,
                             [&](const CutLink& link) { return link.at[axes.back()] != layer; }) -
        rest.begin();
    for (const Axis axis : axes) weigh_along(scheme, axis, rest.first(count));
    rest = rest.subspan(count);
  }
}

}  // namespace linewise::detail
