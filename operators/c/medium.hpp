// What fills the box, as C gives it: coefficients and masks. A call only copies its values; they
// reach the solver together, at the next solve, which is collective.
#pragma once

#include <linewise/operators/c/caller_array.hpp>
#include <linewise/operators/elliptic_solver.hpp>

namespace linewise::detail {

class CallerMedium {
 public:
  /// The parts, each with its own bit in a set of changes.
  enum Part : unsigned char {
    conductivity,
    first_faces,
    second_faces,
    third_faces,
    reaction,
    inactive,
    fixed,
    fixed_values,
    part_count
  };
  using Changes = unsigned;

  static Part faces(Axis axis) { return static_cast<Part>(first_faces + static_cast<int>(axis)); }
  static constexpr Changes bit(Part part) { return 1U << part; }
  static constexpr Changes masks = 1U << inactive | 1U << fixed;

  /// `values` is a number or a view. A conductivity on the cells replaces those on faces.
  template <class Given>
  void set(Part part, const Given& values) {
    bool changed = parts_[part].assign(values);
    const Changes had_faces = faces_;
    if (part == conductivity) faces_ = 0;
    if (part >= first_faces && part <= third_faces) faces_ |= bit(part);
    if (changed || faces_ != had_faces) changes_ |= bit(part);
  }

  /// Throws InputError unless an array of these counts is that part on `block`.
  static void require_fit(Part part, const Counts& count, const Grid& grid, const Box& block);

  /// What a solver is made with: the parts that are numbers, before the block is known.
  Equation equation() const;
  /// Notes that a solver has been made with `equation`, and with or without `regions`.
  void start_anew(bool with_regions);

  /// Collective. The parts that have changed on any rank, once they are found to fit.
  Changes agree_on_changes(MPI_Comm comm, const Grid& grid, const Box& block);
  /// Collective. One region for each mask that holds a point. They read this object.
  std::vector<Region> regions(MPI_Comm comm, const Grid& grid, const Box& block) const;
  /// Collective. Brings the coefficients of the solver up to date.
  void update(EllipticSolver& solver);

 private:
  bool is_given(Part part) const;

  std::array<CallerArray, part_count> parts_{CallerArray(1)};
  Changes faces_ = 0;  // those that have been given
  Changes changes_ = 0;
};

}  // namespace linewise::detail
