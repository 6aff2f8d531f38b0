#include <linewise/framework/detail/separable/methods.hpp>
#include <linewise/framework/methods/method.hpp>

namespace linewise {

MethodRegistry builtin_methods() {
  MethodRegistry methods("method", "solver.method");
  methods.add(detail::separation_method());
  methods.add(detail::fourier_adi_method());
  methods.add(detail::adi_method());
  return methods;
}

}  // namespace linewise
