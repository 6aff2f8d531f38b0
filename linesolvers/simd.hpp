// The instruction set that the vector kernels run on.
#pragma once

#include <string>

namespace linewise {

/// "avx512", "avx2", "sse4", "neon" or "scalar": the best that the processor has, but no better
/// than the environment variable LINEWISE_SIMD names. That cap holds for all Highway code in the
/// process. Throws InputError if the variable holds another word.
std::string simd_target();

}  // namespace linewise
