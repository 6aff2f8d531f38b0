// The functions of poisson.h that make a handle and describe its problem.
#include <linewise/framework/methods/option_text.hpp>
#include <linewise/linesolvers/support/in_step.hpp>
#include <linewise/operators/c/handle.hpp>
#include <linewise/operators/sampling/grid_names.hpp>

#include <fmt/format.h>

#include <utility>

using namespace linewise;
using namespace linewise::detail;

void detail::require_set_up(const linewise_poisson& poisson) {
  if (!poisson.ready)
    throw InputError("poisson", "the problem is new or has changed; set it up first");
}

Axis detail::axis_numbered(const linewise_poisson& poisson, int axis) {
  if (axis < 0 || axis >= poisson.dimensions) {
    throw InputError("axis", fmt::format("it is not one of the {} axes of the grid, which count "
                                         "from 0 in C and from 1 in Fortran",
                                         poisson.dimensions));
  }
  return all_axes[axis];
}

std::vector<Side> detail::sides_of(const linewise_poisson& poisson, const char* name) {
  return sides_named(required(name, "sides"), poisson.dimensions, poisson.geometry);
}

namespace {

constexpr Choices<Start, 2> start_names{{{"zero", Start::zero}, {"previous", Start::previous}}};

// Runs `change`, after which the solver needs a new set-up.
template <class Change>
int describe(linewise_poisson* poisson, const Change& change,
             const char* call = __builtin_FUNCTION()) {
  return with_poisson(
      poisson,
      [&](linewise_poisson& self) {
        change(self);
        self.ready = false;
      },
      call);
}

GridAxis& axis_of(linewise_poisson& poisson, int axis) {
  return poisson.axes[static_cast<std::size_t>(axis_numbered(poisson, axis))];
}

template <class T>
std::optional<PerAxis<T>> per_axis(const T* values, int dimensions, T beyond) {
  if (values == nullptr) return std::nullopt;
  return PerAxis<T>{values[0], dimensions > 1 ? values[1] : beyond,
                    dimensions == 3 ? values[2] : beyond};
}

void set_condition(linewise_poisson& poisson, const char* name, const Condition& condition) {
  const std::vector<Side> sides = sides_of(poisson, name);
  for (const Side side : sides) poisson.sides[side].set_kind(condition, sides.size() == 1);
}

}  // namespace

int linewise_poisson_create(MPI_Comm comm, int dimensions, const int64_t* cells,
                            linewise_poisson** poisson) {
  return guarded([&] {
    *required(poisson, "poisson") = nullptr;
    linewise_poisson made{.communicator = Communicator(comm), .dimensions = dimensions};
    collectively(made.communicator.handle(), [&] {
      if (dimensions < 1 || dimensions > 3) {
        throw InputError("dimensions",
                         fmt::format("the grid has {} axes; it can have 1, 2 or 3", dimensions));
      }
      required(cells, "cells");
      for (int axis = 0; axis < dimensions; ++axis) made.axes.push_back({.cells = cells[axis]});
    });
    const auto keep = [&] { return std::make_unique<linewise_poisson>(std::move(made)); };
    *poisson = detail::in_step(made.communicator, keep).release();
  });
}

int linewise_poisson_create_f(MPI_Fint comm, int dimensions, const int64_t* cells,
                              linewise_poisson** poisson) {
  return linewise_poisson_create(from_fortran(comm), dimensions, cells, poisson);
}

void linewise_poisson_destroy(linewise_poisson** poisson) {
  if (poisson != nullptr) delete std::exchange(*poisson, nullptr);
}

int linewise_poisson_set_option(linewise_poisson* poisson, const char* name, const char* value) {
  return with_poisson(poisson, [&](linewise_poisson& self) {
    const std::string_view key = required(name, "name");
    const std::string_view text = required(value, "value");
    if (key == "start") {
      self.start = choose(start_names, text, key);
      return;
    }
    if (key == "layout") {
      const Layout layout = choose(layout_names, text, key);
      for (GridAxis& axis : self.axes) axis.layout = layout;
    } else if (key == "geometry") {
      self.geometry = choose(geometry_names, text, key);
    } else if (key == "radius") {
      self.radius = number_in(text, key);
    } else {
      set_option(self.options, key, text, {"layout", "geometry", "radius", "start"});
    }
    self.ready = false;
  });
}

int linewise_poisson_set_extent(linewise_poisson* poisson, int axis, double from, double to) {
  return describe(poisson, [&](linewise_poisson& self) {
    GridAxis& changed = axis_of(self, axis);
    changed = {.from = from, .to = to, .cells = changed.cells, .layout = changed.layout};
  });
}

int linewise_poisson_set_grid_lines(linewise_poisson* poisson, int axis, int64_t count,
                                    const double* coordinates) {
  return describe(poisson, [&](linewise_poisson& self) {
    GridAxis& changed = axis_of(self, axis);
    if (count < 1 || count - 1 != changed.cells) {
      throw InputError("coordinates", fmt::format("there are {} grid lines; an axis of {} cells "
                                                  "has one more line than cells",
                                                  count, changed.cells));
    }
    required(coordinates, "coordinates");
    changed.points.assign(coordinates, coordinates + count);
  });
}

int linewise_poisson_set_layout(linewise_poisson* poisson, int axis, const char* layout) {
  return describe(poisson, [&](linewise_poisson& self) {
    axis_of(self, axis).layout = choose(layout_names, required(layout, "layout"), "layout");
  });
}

int linewise_poisson_set_boundary(linewise_poisson* poisson, const char* sides, const char* kind) {
  return describe(poisson, [&](linewise_poisson& self) {
    if (std::string_view(required(kind, "kind")) == "robin") {
      throw InputError("kind", "robin needs its a and b; call set_robin_boundary");
    }
    const Choices<Condition, 5> kinds{{{"dirichlet", Dirichlet{}},
                                       {"neumann", Neumann{}},
                                       {"flux", Flux{}},
                                       {"periodic", Periodic{}},
                                       {"open", Open{}}}};
    set_condition(self, sides, choose(kinds, kind, "kind", "kind"));
  });
}

int linewise_poisson_set_robin_boundary(linewise_poisson* poisson, const char* sides, double a,
                                        double b) {
  return describe(
      poisson, [&](linewise_poisson& self) { set_condition(self, sides, Robin{.a = a, .b = b}); });
}

int linewise_poisson_set_decomposition(linewise_poisson* poisson, const int* process_grid,
                                       const int* coordinates, const int64_t* local_points) {
  return describe(poisson, [&](linewise_poisson& self) {
    self.decomposition = {per_axis(process_grid, self.dimensions, 1),
                          per_axis(coordinates, self.dimensions, 0),
                          per_axis(local_points, self.dimensions, Index{1})};
  });
}

int linewise_poisson_set_boundary_values(linewise_poisson* poisson, const char* sides,
                                         const double* values, const linewise_shape* shape) {
  return with_poisson(poisson, [&](linewise_poisson& self) {
    if (shape != nullptr) require_set_up(self);
    const std::vector<Side> named = sides_of(self, sides);
    if (shape != nullptr && named.size() > 2) {
      throw InputError("sides", "an array fits the sides of one axis; name an axis or a side");
    }
    for (const Side side : named) self.sides[side].require_takes(values, shape);
    const Box block = self.ready ? self.solver->block() : Box{};
    for (const Side side : named) self.sides[side].set_values(values, shape, side, block);
  });
}
