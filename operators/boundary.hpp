// Boundary conditions. The normal n points outward. Data given as an array has the shape of the
// side, or that of the whole grid, whose outermost layer is then used.
#pragma once

#include <linewise/operators/values.hpp>

#include <optional>
#include <utility>
#include <variant>

namespace linewise {

/// u = value
struct Dirichlet {
  Values value = {};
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

using Condition = std::variant<Dirichlet, Neumann, Flux, Robin, Periodic>;

/// A side takes its own condition, or else that of its axis, or else `all`. The side r = 0 takes
/// none.
struct Boundary {
  std::optional<Condition> all = {};
  PerAxis<std::optional<Condition>> axes = {};
  PerSide<std::optional<Condition>> sides = {};
};

}  // namespace linewise
