// The instruction sets that the kernels are not compiled for. Include it before Highway.
#pragma once

// The kernels keep arrays of vectors, which scalable vectors do not allow. SSSE3 would add nothing.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV | HWY_SSSE3)
