#include <linewise/linesolvers/detail/exchange/dichotomy.hpp>
#include <linewise/linesolvers/detail/exchange/reduced_system.hpp>
#include <linewise/linesolvers/error.hpp>

namespace linewise::detail {

std::unique_ptr<ReducedSystem> make_reduced_system(Exchange exchange, const RowSplit& split) {
  if (exchange == Exchange::dichotomy) return std::make_unique<Dichotomy>(split);
  throw InputError("solver.exchange", "this exchange is not built in; use dichotomy");
}

}  // namespace linewise::detail
