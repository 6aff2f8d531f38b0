// Boundary conditions. The normal n points outward. Data given as an array has the shape of the
// side, or that of the whole grid, whose outermost layer is then used.
#pragma once

#include <linewise/operators/values.hpp>

#include <optional>
#include <utility>
#include <variant>
#include <vector>

namespace linewise {

/// u = value
struct Dirichlet {
  Values value = {};
  bool at_infinity = false;  ///< see Open
};

/// du/dn = value
struct Neumann {
  Values value = {};
};

/// k du/dn = value: what flows in
struct Flux {
  Values value = {};
};

/// a u + b du/dn = value
struct Robin {
  Values a = {};
  Values b = {};
  Values value = {};
};

struct Periodic {};

/// The grid goes on for ever beyond the side, with no source there.
struct Open : Dirichlet {
  Open() : Dirichlet{0.0, true} {}
};

/// du/dn = 0, so what the velocity carries leaves freely.
struct Outflow : Neumann {};

/// Open and Outflow are kept as the kinds that they are cases of.
using Condition = std::variant<Dirichlet, Neumann, Flux, Robin, Periodic>;

/// A condition on a part of a side, such as a contact on a wall.
struct SidePatch {
  Values where;         ///< not 0 at the points of the side that belong to it
  Condition condition;  ///< of any kind but Periodic
};

/// A side takes its own condition, or else that of its axis, or else `all`. The side r = 0 takes
/// none.
struct Boundary {
  std::optional<Condition> all = {};
  PerAxis<std::optional<Condition>> axes = {};
  PerSide<std::optional<Condition>> sides = {};
  /// At each point of a side the first patch that applies holds, or else the side's condition.
  PerSide<std::vector<SidePatch>> patches = {};
};

}  // namespace linewise
