#include <linewise/operators/c/medium.hpp>
#include <linewise/operators/sampling/quantity.hpp>

namespace linewise::detail {

bool CallerMedium::is_given(Part part) const {
  return part < first_faces || part > third_faces || (faces_ & bit(part)) != 0;
}

void CallerMedium::require_fit(Part part, const Counts& count, const Grid& grid, const Box& block) {
  const auto require = [&](const Counts& wanted, const std::string& subject, const char* entries) {
    require_counts(count, wanted, grid.dimensions(), subject, entries);
  };
  if (part == conductivity) {
    require(intersection(block, {.count = grid.cells()}).count, "equation.conductivity", "cells");
  }
  for (const Axis axis : axes_of(grid.dimensions())) {
    if (part != faces(axis) || block.size() == 0) continue;
    require(moved(block.count, axis, 1), "equation.conductivity." + grid.name(axis), "faces");
  }
  if (part == reaction) require(block.count, "equation.reaction", "points");
  if (part == inactive) require(block.count, "regions.inactive.where", "points");
  if (part == fixed) require(block.count, "regions.fixed.where", "points");
  if (part == fixed_values) require(block.count, "regions.fixed.dirichlet", "points");
}

Equation CallerMedium::equation() const {
  return {.operator_name = "diffusion",
          .conductivity = Values(parts_[conductivity].constant().value_or(1)),
          .reaction = parts_[reaction].constant().value_or(0)};
}

void CallerMedium::start_anew(bool with_regions) {
  changes_ = faces_;
  for (const Part part : {conductivity, reaction, fixed_values}) {
    if (!parts_[part].constant()) changes_ |= bit(part);
  }
  for (const Part part : {inactive, fixed}) {
    if (!with_regions && parts_[part].constant() != 0) changes_ |= bit(part);
  }
}

CallerMedium::Changes CallerMedium::agree_on_changes(MPI_Comm comm, const Grid& grid,
                                                     const Box& block) {
  MPI_Allreduce(MPI_IN_PLACE, &changes_, 1, MPI_UNSIGNED, MPI_BOR, comm);
  if (changes_ == 0) return 0;
  collectively(comm, [&] {
    for (int number = 0; number < part_count; ++number) {
      const Part part = static_cast<Part>(number);
      if (is_given(part) && !parts_[part].constant())
        require_fit(part, parts_[part].count(), grid, block);
    }
  });
  return changes_;
}

std::vector<Region> CallerMedium::regions(MPI_Comm comm, const Grid& grid, const Box& block) const {
  Changes found = 0;
  for_each_index({.count = block.count}, [&](const Indices& at) {
    if (parts_[fixed][at] != 0) {
      found |= bit(fixed);
    } else if (parts_[inactive][at] != 0) {
      found |= bit(inactive);
    }
  });
  MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_UNSIGNED, MPI_BOR, comm);
  std::vector<Region> regions;
  collectively(comm, [&] {
    const auto array = [&](Part part) -> GridArray {
      return parts_[part].on(as_shape(grid.points(), grid.dimensions()), block);
    };
    if ((found & bit(inactive)) != 0) regions.push_back({"inactive", array(inactive), Inactive{}});
    if ((found & bit(fixed)) != 0)
      regions.push_back({"fixed", array(fixed), Dirichlet{array(fixed_values)}});
  });
  return regions;
}

void CallerMedium::update(EllipticSolver& solver) {
  // New values on the cells replace those on all faces, which may have been given since.
  if ((changes_ & bit(conductivity)) != 0) changes_ |= faces_;
  const auto if_changed = [&](Part part) -> NewValues {
    return is_given(part) && (changes_ & bit(part)) != 0 ? parts_[part].as_new_values()
                                                         : NewValues();
  };
  if ((changes_ & ~(masks | bit(fixed_values))) != 0) {
    solver.update({.conductivity = if_changed(conductivity),
                   .reaction = if_changed(reaction),
                   .face_conductivity = {if_changed(first_faces), if_changed(second_faces),
                                         if_changed(third_faces)}});
  }
  changes_ = 0;
}

}  // namespace linewise::detail
