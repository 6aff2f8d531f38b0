// The functions of poisson.h that give coefficients and masks.
#include <linewise/operators/c/handle.hpp>

using namespace linewise;
using namespace linewise::detail;

namespace {

template <class Number>
void give(linewise_poisson& poisson, CallerMedium::Part part, const Number* data,
          const linewise_shape* shape, const char* name) {
  if (shape == nullptr) return poisson.medium.set(part, static_cast<double>(*required(data, name)));
  const BasicFieldView<const Number> values = view_of(data, shape, poisson.dimensions, name);
  if (product(values.count) > 0) required(data, name);
  if (poisson.ready) {
    CallerMedium::require_fit(part, values.count, poisson.problem.value().grid,
                              poisson.solver->block());
  }
  poisson.medium.set(part, values);
}

}  // namespace

int linewise_poisson_set_conductivity(linewise_poisson* poisson, const double* conductivity,
                                      const linewise_shape* shape) {
  return with_poisson(poisson, [&](linewise_poisson& self) {
    give(self, CallerMedium::conductivity, conductivity, shape, "conductivity");
  });
}

int linewise_poisson_set_face_conductivity(linewise_poisson* poisson, int axis,
                                           const double* conductivity,
                                           const linewise_shape* shape) {
  return with_poisson(poisson, [&](linewise_poisson& self) {
    give(self, CallerMedium::faces(axis_numbered(self, axis)), conductivity, shape, "conductivity");
  });
}

int linewise_poisson_set_reaction(linewise_poisson* poisson, double reaction) {
  return with_poisson(poisson, [&](linewise_poisson& self) {
    give(self, CallerMedium::reaction, &reaction, nullptr, "reaction");
  });
}

int linewise_poisson_set_reaction_values(linewise_poisson* poisson, const double* reaction,
                                         const linewise_shape* shape) {
  return with_poisson(poisson, [&](linewise_poisson& self) {
    give(self, CallerMedium::reaction, reaction, shape, "reaction");
  });
}

int linewise_poisson_set_inactive_mask(linewise_poisson* poisson, const int* mask,
                                       const linewise_shape* shape) {
  return with_poisson(poisson, [&](linewise_poisson& self) {
    give(self, CallerMedium::inactive, mask, shape, "mask");
  });
}

int linewise_poisson_set_fixed_mask(linewise_poisson* poisson, const int* mask,
                                    const linewise_shape* shape) {
  return with_poisson(poisson, [&](linewise_poisson& self) {
    give(self, CallerMedium::fixed, mask, shape, "mask");
  });
}

int linewise_poisson_set_fixed_values(linewise_poisson* poisson, const double* values,
                                      const linewise_shape* shape) {
  return with_poisson(poisson, [&](linewise_poisson& self) {
    give(self, CallerMedium::fixed_values, values, shape, "values");
  });
}
