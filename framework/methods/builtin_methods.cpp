#include <linewise/framework/methods/method.hpp>

namespace linewise {

MethodRegistry builtin_methods() {
  MethodRegistry methods("method", "solver.method");
  return methods;
}

}  // namespace linewise
