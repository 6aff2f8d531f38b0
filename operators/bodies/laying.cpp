#include <linewise/framework/discrete/norms.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/operators/bodies/cut_links.hpp>
#include <linewise/operators/bodies/laying.hpp>
#include <linewise/operators/bodies/marking.hpp>
#include <linewise/operators/scheme/rim.hpp>

#include <algorithm>
#include <array>
#include <cstdint>

namespace linewise::detail {
namespace {

// Returns whether any unknown was so near to a surface that it has joined the body.
bool absorb_near_points(BodyMap& map) {
  bool found = false;
  for (const CutLink& link : map.links) {
    if (link.share >= least_share) continue;
    Label& label = map.points.view()[link.at];
    label = std::max(label, link.body);
    found = true;
  }
  return found;
}

void sum_over_ranks(MPI_Comm comm, std::span<Index> counts) {
  std::int64_t* const sums = counts.data();
  MPI_Allreduce(MPI_IN_PLACE, sums, static_cast<int>(counts.size()), MPI_INT64_T, MPI_SUM, comm);
}

class Laying {
 public:
  Laying(const Scheme& scheme, const LocalDomain& domain)
      : scheme_(scheme),
        domain_(domain),
        rim_(scheme.mesh, domain),
        own_cells_(intersection(domain.points, {.count = scheme.mesh.grid().cells()})),
        has_cells_(std::ranges::any_of(scheme.bodies, &Body::is_of_cells)),
        found_(scheme.bodies.size()),
        map_{Labels(rim_.padded()), Labels(has_cells_ ? rim_.padded() : Box{})} {}

  BodyMap run() && {
    Labels& cells = map_.closed_cells;
    mark_bodies(scheme_, domain_.points, own_cells_, map_.points, cells, found_);
    if (has_cells_) {
      checkpoint(comm());
      rim_.fill(cells);
      mark_corners_of_cells(scheme_, cells, domain_.points, map_.points);
    }
    find_links();
    const bool has_absorbed = absorb_near_points(map_);
    checkpoint(comm());
    if (!on_all_ranks(comm(), !has_absorbed)) find_links();
    count_and_check();
    keep_inactive(scheme_, cells);
    return std::move(map_);
  }

 private:
  MPI_Comm comm() const { return domain_.distribution.comm(); }

  void find_links() {
    checkpoint(comm());
    rim_.fill(map_.points);
    map_.links = find_cut_links(scheme_, map_.points, domain_.unknowns);
  }

  void count_and_check() {
    std::vector<Index> kept(scheme_.bodies.size() + 1);  // by label
    for_each_index(has_cells_ ? own_cells_ : Box{},
                   [&](const Indices& cell) { ++kept[map_.closed_cells[cell]]; });
    std::array<Index, 2> counts{};  // the free unknowns, and `inactive_beyond_empty_rows`
    for_each_index(domain_.points, [&](const Indices& at) {
      const Label label = map_.points[at];
      const bool is_unknown = contains(domain_.unknowns, at);
      if (label == 0) {
        counts[0] += is_unknown ? 1 : 0;
        return;
      }
      ++kept[label];
      counts[1] += (scheme_.body(label).value ? 0 : 1) - (is_unknown ? 1 : 0);
    });
    checkpoint(comm());
    for (const std::span<Index> sums : {std::span<Index>(found_), {kept}, {counts}}) {
      sum_over_ranks(comm(), sums);
    }
    for (std::size_t place = 0; place < found_.size(); ++place) {
      const Body& body = scheme_.bodies[place];
      if (body.side || kept[place + 1] > 0) continue;
      throw InputError(body.where.subject(),
                       found_[place] == 0
                           ? "the region holds no point of the grid; check its place and its "
                             "units, or refine the grid"
                           : "the region holds no point, since later regions cover all of it; put "
                             "it after them, or remove it");
    }
    if (counts[0] == 0) {
      throw InputError(scheme_.bodies.back().side ? "boundary" : "regions",
                       "they leave no point to solve for; some must be neither fixed nor inactive");
    }
    map_.inactive_beyond_empty_rows = counts[1];
  }

  const Scheme& scheme_;
  const LocalDomain& domain_;
  Rim rim_;
  Box own_cells_;
  bool has_cells_;
  std::vector<Index> found_;  // the places of each body, before any later one covers them
  BodyMap map_;
};

}  // namespace

void lay_bodies(Scheme& scheme, const LocalDomain& domain) {
  if (scheme.bodies.empty()) return;
  in_step(domain.distribution.process_grid().communicator(), [&] {
    scheme.body_map = Laying(scheme, domain).run();
    weigh_cut_links(scheme);
  });
}

}  // namespace linewise::detail
