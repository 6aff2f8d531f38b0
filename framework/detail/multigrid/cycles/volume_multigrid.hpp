// Multigrid in 3D, by zebra plane relaxation and semicoarsening along the third axis. Two strong
// directions then do no harm. A plane is relaxed by one 2D cycle, all planes of a colour at once.
#pragma once

#include <linewise/framework/detail/multigrid/cycles/plane_multigrid.hpp>
#include <linewise/framework/detail/multigrid/levels/interpolation.hpp>
#include <linewise/framework/grid/field.hpp>

#include <memory>
#include <optional>
#include <vector>

namespace linewise::detail::multigrid {

/// Every call is collective on the grid of the operator.
class VolumeMultigrid {
 public:
  VolumeMultigrid(LevelOperator matrix, const std::shared_ptr<PlaneLevels>& shared);

  /// One cycle for A u = f from zero, symmetric if A is. `f` needs no ghosts.
  void cycle(const ZebraField& f, const ZebraField& u) { cycle(0, f, u, Guess::zero); }

 private:
  struct Level {
    LevelOperator matrix;
    PerColour<std::unique_ptr<PlaneMultigrid>> planes = {};
    Interpolation weights = {};
    ZebraField f = {};
    ZebraField u = {};
  };

  std::optional<LevelOperator> add_level(LevelOperator matrix,
                                         const std::shared_ptr<PlaneLevels>& shared);
  void cycle(std::size_t depth, const ZebraField& f, const ZebraField& u, Guess guess);
  void relax(const Level& level, Colour colour, const ZebraField& f, const ZebraField& u,
             Guess guess);
  void restrict_residual(const Level& level, const ZebraField& f, const ZebraField& u,
                         const ZebraField& next_f);
  static void interpolate(const Level& level, const ZebraField& next_u, const ZebraField& u);
  FieldView scratch(Index first_plane, Index planes);

  Cycle order_;
  int sweeps_;
  std::vector<Level> levels_;
  Field scratch_;  // the right-hand sides of the planes of one colour, and a ghost at each end
};

}  // namespace linewise::detail::multigrid
