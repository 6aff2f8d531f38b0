#include <linewise/framework/discrete/run_kernels.hpp>
#include <linewise/operators/scheme/faces.hpp>

#include <algorithm>
#include <cmath>
#include <limits>

namespace linewise::detail {
namespace {

double bernoulli(double x) { return x == 0 ? 1 : x / std::expm1(x); }

// B underflows beyond Pe = 745, and a Neumann side with that much inflow divides by it.
constexpr double least_bernoulli = 1e-100;

std::size_t slot(End end) { return static_cast<std::size_t>(end); }

// The faces of `points` across `axis`.
Box faces_of(Box points, Axis axis) {
  ++points.count[axis];
  return points;
}

// The points on both sides of those faces.
Box neighbourhood(const Mesh& mesh, Box points, Axis axis) {
  const Index begin = points.begin[axis] - 1;
  const Index end = points.end(axis) + 1;
  points.begin[axis] = mesh[axis].periodic ? begin : std::max<Index>(begin, 0);
  points.count[axis] =
      (mesh[axis].periodic ? end : std::min(end, mesh[axis].points())) - points.begin[axis];
  return points;
}

// The cells that the faces of `points` cut through, or lie between.
Box cells_at_faces(const Mesh& mesh, const Box& points, Axis axis) {
  return cells_around(mesh, mesh.has_vertices(axis) ? points : neighbourhood(mesh, points, axis));
}

bool is_on_cells(const Scheme& scheme, Axis axis) {
  return scheme.conductivity[axis].values().array() != nullptr && !is_on_faces(scheme, axis);
}

Box conductivity_box(const Scheme& scheme, Axis axis, const Box& points) {
  if (is_on_faces(scheme, axis)) return faces_of(points, axis);
  return is_on_cells(scheme, axis) ? cells_at_faces(scheme.mesh, points, axis)
                                   : neighbourhood(scheme.mesh, points, axis);
}

std::shared_ptr<const Patch> samples_of(const Quantity& quantity, const Box& box,
                                        SampleWindow* window) {
  return window != nullptr ? window->on(box) : std::make_shared<Patch>(quantity.sample(box));
}

std::shared_ptr<const Patch> conductivities(const Scheme& scheme, Axis axis, Box points,
                                            FaceWindows* windows) {
  if (windows == nullptr) {
    return samples_of(scheme.conductivity[axis], conductivity_box(scheme, axis, points), nullptr);
  }
  const bool shares = scheme.shares_conductivity;
  for (const Axis other : axes_of(scheme.dimensions())) {
    if (shares && other != axis && !scheme.mesh.has_vertices(other)) {
      points = neighbourhood(scheme.mesh, points, other);
    }
  }
  return windows->conductivity[shares ? 0 : static_cast<std::size_t>(axis)].on(
      conductivity_box(scheme, axis, points));
}

bool has_closed_cells(const Scheme& scheme) {
  return scheme.body_map && !scheme.body_map->closed_cells.empty();
}

// Whether the parts of a face may differ in their conductivity, as they lie in different cells.
bool needs_area_means(const Scheme& scheme, Axis axis) {
  return scheme.mesh.has_vertices() && (is_on_cells(scheme, axis) || has_closed_cells(scheme));
}

// The harmonic mean of two cells, weighted by their distances from the face.
double harmonic_mean(double k_back, double back, double k_forth, double forth) {
  if (k_back == 0 || k_forth == 0) return 0;
  return k_back == k_forth ? k_back : (back + forth) / (back / k_back + forth / k_forth);
}

}  // namespace

Box cells_around(const Mesh& mesh, const Box& vertices) {
  Box cells = vertices;
  for (const Axis axis : axes_of(mesh.grid().dimensions())) {
    if (!mesh.has_vertices(axis)) continue;
    // The vertices at both ends of a periodic axis touch the images of the cells across the seam.
    const bool wraps = mesh[axis].periodic;
    if (wraps || cells.begin[axis] > 0) --cells.begin[axis];
    const Index end = vertices.end(axis);
    cells.count[axis] =
        (wraps ? end : std::min(end, mesh.grid().cells()[axis])) - cells.begin[axis];
  }
  return cells;
}

bool is_on_faces(const Scheme& scheme, Axis axis) {
  return is_on_faces(scheme.conductivity[axis].values(), scheme.mesh, axis);
}

FaceWindows::FaceWindows(const Scheme& scheme, Axis along) {
  for (const Axis axis : axes_of(scheme.dimensions())) {
    conductivity.emplace_back(scheme.conductivity[axis], along);
    velocity.emplace_back(scheme.velocity[axis], along);
  }
}

Faces::Faces(const Scheme& scheme, Axis axis, const Box& points, Strictness strictness,
             FaceWindows* windows)
    : scheme_(scheme),
      axis_(axis),
      cells_(cells_at_faces(scheme.mesh, points, axis)),
      strictness_(strictness),
      conductivity_(conductivities(scheme, axis, points, windows)) {
  const Quantity& velocity = scheme.velocity[axis];
  if (!velocity.is(0)) {
    velocity_ = samples_of(
        velocity,
        velocity.values().array() != nullptr ? neighbourhood(scheme.mesh, points, axis)
                                             : faces_of(points, axis),
        windows != nullptr ? &windows->velocity[static_cast<std::size_t>(axis)] : nullptr);
  }
  if (const std::optional<Quantity>& in_cells = scheme.cell_velocity[axis]) {
    cell_velocity_ = in_cells->sample(neighbourhood(scheme.mesh, points, axis));
  }
  for (const End end : both_ends) {
    const Side side{axis, end};
    const Box layer = intersection(points, layer_of(points, axis, scheme.outermost(side)));
    a_[slot(end)] = scheme.sides[side].a.sample(layer);
    b_[slot(end)] = scheme.sides[side].b.sample(layer);
    if (!scheme.sides[side].is_flux.is(0))
      is_flux_[slot(end)] = scheme.sides[side].is_flux.sample(layer);
    if (const std::optional<Quantity>& k = scheme.side_conductivity[side]) {
      side_conductivity_[slot(end)] = k->sample(layer);
    }
  }
}

double Faces::refuse(const Quantity& quantity, double value, const Indices& at,
                     std::string_view rule) const {
  if (strictness_ == Strictness::strict) quantity.refuse(value, at, rule);
  return std::numeric_limits<double>::quiet_NaN();
}

double Faces::finite(const Quantity& quantity, const Patch& samples, const Indices& at) const {
  return strictness_ == Strictness::strict ? quantity.finite(samples[at], at) : samples[at];
}

double Faces::sampled_conductivity(const Indices& at) const {
  const double k = (*conductivity_)[at];
  if (is_allowed(k)) return k;
  return refuse(scheme_.conductivity[axis_], k, at,
                "a conductivity must be finite, and positive or 0");
}

// Along an axis of cells, the harmonic mean of the two at a face, or else the one toward `only`.
double Faces::conductivity_between(const Indices& face, std::optional<End> only) const {
  const double back = only == End::max ? 0 : scheme_.mesh[axis_].reach(face[axis_], End::min);
  const double forth = only == End::min ? 0 : scheme_.mesh[axis_].reach(face[axis_], End::max);
  const double k_back = sampled_conductivity(moved(face, axis_, back > 0 ? -1 : 0));
  const double k_forth = sampled_conductivity(moved(face, axis_, forth > 0 ? 0 : -1));
  return harmonic_mean(k_back, back, k_forth, forth);
}

// The mean by area over the rows of cells that the face cuts through.
double Faces::area_mean_conductivity(const Indices& face, std::optional<End> only) const {
  const Mesh& mesh = scheme_.mesh;
  const auto [inner, outer] = axes_across(axis_);
  const auto along = [&](Index i) {
    return std::clamp(i, cells_.begin[axis_], cells_.end(axis_) - 1);
  };
  // The two are one cell if the link lies within it.
  const Index back = along(face[axis_] - (only == End::max && !mesh.has_vertices(axis_) ? 0 : 1));
  const Index forth = mesh.has_vertices(axis_) || only == End::min ? back : along(face[axis_]);
  const auto of_row = [&](Indices cell) -> double {
    for (const Index i : {back, forth}) {
      cell[axis_] = i;
      if (has_closed_cells(scheme_) && scheme_.body_map->closed_cells[cell] != 0) return 0;
    }
    if (is_on_faces(scheme_, axis_)) return sampled_conductivity(face);
    if (mesh.has_vertices(axis_)) return sampled_conductivity(cell);
    cell[axis_] = face[axis_];
    return conductivity_between(is_on_cells(scheme_, axis_) ? cell : face, only);
  };
  Indices cell = face;
  cell[axis_] = back;
  double sum = 0;
  double area = 0;
  for (const End inner_half : both_ends) {
    for (const End outer_half : both_ends) {
      if (inner_half == End::min && !mesh.has_vertices(inner)) continue;
      if (outer_half == End::min && !mesh.has_vertices(outer)) continue;
      cell[inner] = face[inner] - (inner_half == End::min ? 1 : 0);
      cell[outer] = face[outer] - (outer_half == End::min ? 1 : 0);
      if (!contains(cells_, cell)) continue;
      const double part = mesh.half_area(axis_, inner, face[inner], inner_half) *
                          mesh.half_area(axis_, outer, face[outer], outer_half);
      area += part;
      sum += part * of_row(cell);
    }
  }
  return sum / area;
}

double Faces::uncut_conductivity(const Indices& face, std::optional<End> only) const {
  if (needs_area_means(scheme_, axis_)) return area_mean_conductivity(face, only);
  return is_on_faces(scheme_, axis_) ? sampled_conductivity(face)
                                     : conductivity_between(face, only);
}

double Faces::conductivity(const Indices& face) const {
  return scheme_.body_map && scheme_.body_map->cuts(axis_, face) ? 0 : uncut_conductivity(face);
}

// A formula need not be valid beyond the cells' centres.
double Faces::conductivity_at_side(End end, const Indices& at, double of_cell) const {
  const Patch& samples = side_conductivity_[slot(end)];
  if (samples.box().size() == 0) return of_cell;
  return samples[at] >= 0 && std::isfinite(samples[at]) ? samples[at] : of_cell;
}

Couplings Faces::before(const Indices& at) const {
  const double k = conductivity(at);
  if (k == 0) return {};
  const double distance = scheme_.mesh.distance(axis_, at);
  const double conductance = k * scheme_.mesh.area(axis_, at) / distance;
  if (!velocity_) return {-conductance, -conductance};
  const double peclet = velocity(at) * distance / k;
  return {.lower = -conductance * bernoulli(-peclet), .upper = -conductance * bernoulli(peclet)};
}

Couplings Faces::before(const Indices& at, Entries entries) const {
  const Couplings face = before(at);
  return entries == Entries::rows ? face : Couplings{face.upper, face.lower};
}

// The whole of the shorter link lies in the medium of its unknown.
void Faces::weigh(CutLink& link, std::optional<double> k) const {
  const bool is_forward = link.toward.end == End::max;
  const Indices face = moved(link.at, axis_, is_forward ? 1 : 0);
  if (!k || !is_allowed(*k)) k = uncut_conductivity(face, is_forward ? End::min : End::max);
  const double distance = link.share * scheme_.mesh.distance(axis_, face);
  const double conductance = *k * scheme_.mesh.area(axis_, face) / distance;
  const double outward =
      *k == 0 ? 0 : (is_forward ? 1 : -1) * sampled_velocity(face) * distance / *k;
  link.link = conductance * bernoulli(outward);
  link.weight = conductance * bernoulli(-outward);
}

// Across the distance d from the point to the side (0 in the vertex layout) the fitted profile has
// u_side - u = (k_side / k) du/dn d / B(-Pe). With a u_side + b du/dn = value, that gives
// k_side du/dn = k B(-Pe) q, where q = (value - a u) / (b (k / k_side) B(-Pe) + a d). The row gets
// k A B(Pe) q. In the conservative form that and -v . n A u are the flux.
Faces::SideFace Faces::side_face(End end, const Indices& at) const {
  if (scheme_.is_in_body(at)) return {};
  const SideCondition& condition = scheme_.sides[{axis_, end}];
  const Indices face = moved(at, axis_, end == End::min ? 0 : 1);
  const double area = scheme_.mesh.area(axis_, face);
  const double distance = scheme_.mesh.distance(axis_, face);
  const bool on_side = distance == 0;
  const Patch& kinds = is_flux_[slot(end)];
  const bool is_flux = kinds.box().size() > 0 ? kinds[at] != 0 : condition.kind == SideKind::flux;
  if (is_flux && (on_side || scheme_.transports())) return {{0, area}};

  // A formula may vanish on the side itself, as k = x does at x = 0.
  const bool vanishes = on_side && scheme_.conductivity[axis_].values().function() != nullptr &&
                        (*conductivity_)[face] == 0;
  const double k = vanishes ? 0 : conductivity(face);
  if (k == 0 && !on_side) return {{0, is_flux ? area : 0}};
  const double a = finite(condition.a, a_[slot(end)], at);
  const double b = is_flux ? k : finite(condition.b, b_[slot(end)], at);
  const bool is_crossed = !on_side || (scheme_.transports() && (k > 0 || vanishes));
  const double speed = is_crossed ? outward_velocity(end, at, b == 0) : 0;
  const double outward = on_side ? 0 : speed * distance / k;
  const double diffusive = std::max(bernoulli(-outward), least_bernoulli);
  const double steepening = on_side || is_flux || b == 0 ? 1 : k / conductivity_at_side(end, at, k);
  const double denominator = b * steepening * diffusive + a * distance;
  if (denominator == 0) {
    refuse(condition.b, b, at,
           on_side ? "in the vertex layout b must be the number 0, or vanish nowhere"
                   : "b + a * (half a cell) must not be 0");
  }
  const double gain = k * area / denominator;
  return {{a * gain, gain},
          diffusive,
          bernoulli(outward),
          speed * area * (b * steepening * diffusive / denominator)};
}

SideTerm Faces::inflow(End end, const Indices& at) const {
  const SideFace face = side_face(end, at);
  const double leak = face.unfitted.leak * face.diffusive;
  if (scheme_.transports()) return {leak + face.carried, face.unfitted.gain * face.total};
  return {leak, face.unfitted.gain * face.diffusive};
}

double Faces::flux_weight(End end, const Indices& at) const {
  if (scheme_.sides[{axis_, end}].kind != SideKind::fixed) return inflow(end, at).leak;
  return end == End::min ? -before(at).upper : -before(moved(at, axis_, 1)).lower;
}

SideTerm Faces::side_term(End end, const Indices& at) const {
  const SideKind kind = scheme_.sides[{axis_, end}].kind;
  if (kind == SideKind::none) return {};
  if (kind == SideKind::fixed) {
    const double leak = end == End::min ? -before(at).lower : -before(moved(at, axis_, 1)).upper;
    return {leak, leak};
  }
  const SideFace face = side_face(end, at);
  return {face.unfitted.leak * face.total, face.unfitted.gain * face.total};
}

double Faces::side_coupling(End end, const Indices& at, Entries entries) const {
  const bool is_column =
      entries == Entries::columns && scheme_.sides[{axis_, end}].kind != SideKind::none;
  return is_column ? -flux_weight(end, at) : -side_term(end, at).leak;
}

Couplings Faces::row(const Indices& at, Entries entries) const {
  const auto at_side = [&](End end) -> bool {
    return !scheme_.mesh[axis_].periodic && at[axis_] == scheme_.outermost_unknown({axis_, end});
  };
  return {at_side(End::min) ? side_coupling(End::min, at, entries) : before(at, entries).lower,
          at_side(End::max) ? side_coupling(End::max, at, entries)
                            : before(moved(at, axis_, 1), entries).upper};
}

// The couplings of the faces between two unknowns, if they need no more than a harmonic mean.
// Returns false if a conductivity is bad.
bool Faces::fill_links(const Box& faces, const PlacedView& links) const {
  const Mesh& mesh = scheme_.mesh;
  const Index count = faces.count.first;
  std::vector<double> along(count);
  for (Index i = 0; i < count; ++i) {
    along[i] = mesh.link_factor(axis_, Axis::first, faces.begin.first + i);
  }
  std::vector<double> back_reach(faces.count[axis_]);
  std::vector<double> forth_reach(faces.count[axis_]);
  for (Index n = 0; n < faces.count[axis_]; ++n) {
    back_reach[n] = mesh[axis_].reach(faces.begin[axis_] + n, End::min);
    forth_reach[n] = mesh[axis_].reach(faces.begin[axis_] + n, End::max);
  }
  const ConstPlacedView samples = conductivity_->view();
  const Index step = is_on_faces(scheme_, axis_) ? 0 : -1;
  bool is_sound = true;
  for_each_index(layer_of(faces, Axis::first, faces.begin.first), [&](const Indices& start) {
    const FaceRun run{.back = &samples[moved(start, axis_, step)],
                      .forth = &samples[start],
                      .back_reach = &back_reach[start[axis_] - faces.begin[axis_]],
                      .forth_reach = &forth_reach[start[axis_] - faces.begin[axis_]],
                      .has_one_reach = axis_ != Axis::first,
                      .along = along.data(),
                      .across = mesh.link_factor(axis_, Axis::second, start.second) *
                                mesh.link_factor(axis_, Axis::third, start.third)};
    is_sound = is_sound && find_links(run, {&links[start], along.size()});
    if (scheme_.body_map) scheme_.body_map->cut(axis_, start, {&links[start], along.size()});
  });
  return is_sound;
}

void Faces::fill_rows(const Box& points, const PlacedView& lower, const PlacedView& upper,
                      Entries entries) const {
  const bool periodic = scheme_.mesh[axis_].periodic;
  const Box between =
      periodic ? faces_of(scheme_.unknowns, axis_)
               : intersection(scheme_.unknowns,
                              {moved(scheme_.unknowns.begin, axis_, 1), scheme_.unknowns.count});
  const Box inner = intersection(faces_of(points, axis_), between);
  const bool has_means = needs_area_means(scheme_, axis_);
  const bool is_plain = !velocity_ && !has_means && inner.size() > 0;
  Patch links;  // unless the two views share them
  if (is_plain && scheme_.has_velocity()) links = Patch(inner);
  if (!is_plain || !fill_links(inner, scheme_.has_velocity() ? links.view() : lower)) {
    for_each_index(inner, [&](const Indices& at) {
      const Couplings face = before(at, entries);
      if (at[axis_] < points.end(axis_)) lower[at] = face.lower;
      if (at[axis_] > points.begin[axis_]) upper[moved(at, axis_, -1)] = face.upper;
    });
  } else if (scheme_.has_velocity()) {
    copy_overlap(links.view(), {points, lower.part(points)});
    links.move_to(moved(inner.begin, axis_, -1));
    copy_overlap(links.view(), {points, upper.part(points)});
  }
  for (const End end : both_ends) {
    const Box next = layer_of(points, axis_, scheme_.outermost_unknown({axis_, end}));
    for_each_index(periodic ? Box{} : intersection(points, next), [&](const Indices& at) {
      (end == End::min ? lower : upper)[at] = side_coupling(end, at, entries);
    });
  }
}

Patch row_sums(const Scheme& scheme, const Box& points) {
  Patch sums = scheme.reaction.sample(points);
  const PlacedView values = sums.view();
  for_each_index(points, [&](const Indices& at) {
    values[at] =
        scheme.is_in_body(at) ? 0 : scheme.reaction.finite(values[at], at) * scheme.mesh.volume(at);
  });
  return sums;
}

}  // namespace linewise::detail
