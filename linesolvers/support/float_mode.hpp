// The floating-point mode of a line solve.
#pragma once

#include <cstdint>

#if defined(__SSE2__)
#include <xmmintrin.h>
#endif

namespace linewise::detail {

enum class Underflow {
  flushed,  ///< to zero, on x86. Green's functions decay into subnormal numbers, which are slow.
  gradual
};

/// While it lives nothing traps, as a zero pivot is found by the infinity that it gives, and
/// subnormal operands count. The caller's mode comes back at the end.
class FloatMode {
 public:
  explicit FloatMode(Underflow underflow = Underflow::flushed) : saved_(read()) {
    write(quiet(saved_) | (underflow == Underflow::flushed ? flush_to_zero : 0));
  }
  FloatMode(const FloatMode&) = delete;
  FloatMode& operator=(const FloatMode&) = delete;
  ~FloatMode() { write(saved_); }

 private:
#if defined(__SSE2__)
  using Mode = unsigned;
  static Mode read() { return _mm_getcsr(); }
  static void write(Mode mode) { _mm_setcsr(mode); }
  static constexpr Mode flush_to_zero = _MM_FLUSH_ZERO_ON;
  static Mode quiet(Mode mode) {
    constexpr Mode subnormals_are_zero = 0x40;
    return (mode | _MM_MASK_MASK) & ~(flush_to_zero | subnormals_are_zero);
  }
#elif defined(__aarch64__)
  using Mode = std::uint64_t;
  static Mode read() {
    Mode mode = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(mode));
    return mode;
  }
  static void write(Mode mode) { __asm__ volatile("msr fpcr, %0" : : "r"(mode) : "memory"); }
  static constexpr Mode flush_to_zero = 0;  // Arm's flush would take subnormal operands too
  static Mode quiet(Mode mode) {
    constexpr Mode flush_and_traps = Mode{1} << 24 | 0x9f00;
    return mode & ~flush_and_traps;
  }
#else
  using Mode = int;
  static Mode read() { return 0; }
  static void write(Mode /*mode*/) {}
  static constexpr Mode flush_to_zero = 0;
  static Mode quiet(Mode mode) { return mode; }
#endif

  Mode saved_;
};

}  // namespace linewise::detail
