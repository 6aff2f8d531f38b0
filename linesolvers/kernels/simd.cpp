#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/kernels/kernels.hpp>
#include <linewise/linesolvers/registry.hpp>
#include <linewise/linesolvers/simd.hpp>

#include <hwy/targets.h>

#include <array>
#include <cstdint>
#include <cstdlib>
#include <string_view>
#include <vector>

namespace linewise {
namespace {

struct Target {
  std::string_view name;
  std::int64_t bits;  // Highway gives better targets lower bits
};

#ifdef HWY_NEON_WITHOUT_AES
constexpr std::int64_t any_neon = HWY_NEON | HWY_NEON_WITHOUT_AES;
#else
constexpr std::int64_t any_neon = HWY_NEON;
#endif
constexpr std::int64_t any_scalar = HWY_EMU128 | HWY_SCALAR;

constexpr std::array<Target, 5> targets{{{"avx512", HWY_AVX3},
                                         {"avx2", HWY_AVX2},
                                         {"sse4", HWY_SSE4},
                                         {"neon", any_neon},
                                         {"scalar", any_scalar}}};

// Returns the value of LINEWISE_SIMD if it names no target, else null.
const char* apply_cap() noexcept {
  const char* const wanted = std::getenv("LINEWISE_SIMD");
  if (wanted == nullptr || *wanted == '\0') return nullptr;
  std::int64_t better = 0;
  for (const Target& target : targets) {
    if (target.name == wanted) {
      hwy::DisableTargets(target.bits == any_scalar ? HWY_EMU128 - 1 : better);
      return nullptr;
    }
    better = target.bits | (target.bits - 1);
  }
  return wanted;
}

// The cap must be in place before any Highway code runs, ours or not, so it is set at start-up.
const char* const unknown_cap = apply_cap();

}  // namespace

const detail::Kernels& detail::best_kernels() {
  if (unknown_cap == nullptr) return dispatched_kernels();
  std::vector<std::string> names;
  names.reserve(targets.size());
  for (const Target& target : targets) names.emplace_back(target.name);
  throw InputError("LINEWISE_SIMD", unknown_name_message("instruction set", unknown_cap, names));
}

std::string simd_target() {
  const std::int64_t running = detail::best_kernels().target;
  for (const Target& target : targets) {
    if ((running & target.bits) != 0) return std::string(target.name);
  }
  return hwy::TargetName(running);
}

}  // namespace linewise
