// The floating-point mode of a line solve.
#pragma once

#include <cstdint>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace linewise::detail {

/// While it lives, results that underflow become zero and nothing traps. Green's functions decay
/// into subnormal numbers, which are slow, and a zero pivot is found by the infinity that it gives.
/// The caller's mode comes back at the end.
class FloatMode {
 public:
  FloatMode() : saved_(read()) { write(quiet(saved_)); }
  FloatMode(const FloatMode&) = delete;
  FloatMode& operator=(const FloatMode&) = delete;
  ~FloatMode() { write(saved_); }

 private:
#if defined(__SSE2__)
  using Mode = unsigned;
  static Mode read() { return _mm_getcsr(); }
  static void write(Mode mode) { _mm_setcsr(mode); }
  static Mode quiet(Mode mode) { return mode | _MM_FLUSH_ZERO_ON | _MM_MASK_MASK; }
#elif defined(__aarch64__)
  using Mode = std::uint64_t;
  static Mode read() {
    Mode mode = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
  }
  static void write(Mode mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory"); }
  static Mode quiet(Mode mode) {
    constexpr Mode flush_to_zero = Mode{1} << 24;
    constexpr Mode traps = 0x9f00;
    return (mode | flush_to_zero) & ~traps;
  }
#else
  using Mode = int;
  static Mode read() { return 0; }
  static void write(Mode /*mode*/) {}
  static Mode quiet(Mode mode) { return mode; }
#endif

  Mode saved_;
};

}  // namespace linewise::detail
