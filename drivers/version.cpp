#include <linewise/drivers/version.hpp>

namespace linewise {

std::string_view version() { return LINEWISE_VERSION; }

}  // namespace linewise
