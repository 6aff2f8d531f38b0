// The kinds of number that an entry is made of, one for each lane of a vector. Highway includes
// this once for each instruction set.
#if defined(LINEWISE_BANDED_NUMBERS_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef LINEWISE_BANDED_NUMBERS_INL
#undef LINEWISE_BANDED_NUMBERS_INL
#else
#define LINEWISE_BANDED_NUMBERS_INL
#endif

#include <linewise/linesolvers/kernels/vectors-inl.hpp>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

/// `D` is a Highway tag. An array has `lanes` doubles for each part of a number.
template <class D>
struct Real {
  using Tag = D;
  using Vector = hn::Vec<D>;
  static constexpr Index parts = 1;

  Vector value;

  static HWY_INLINE Real of(double number) { return {hn::Set(D(), number)}; }
  static HWY_INLINE Real load(const double* from, Index /*lanes*/) {
    return {hn::LoadU(D(), from)};
  }
  /// From an array of one lane, into all.
  static HWY_INLINE Real broadcast(const double* from) { return of(*from); }
  HWY_INLINE void store(double* to, Index /*lanes*/) const { hn::StoreU(value, D(), to); }

  HWY_INLINE Real times(Real b) const { return {value * b.value}; }
  HWY_INLINE Real plus(Real a, Real b) const { return {hn::MulAdd(a.value, b.value, value)}; }
  HWY_INLINE Real minus(Real a, Real b) const { return {hn::NegMulAdd(a.value, b.value, value)}; }
  HWY_INLINE Real reciprocal() const { return {hn::Set(D(), 1) / value}; }
  HWY_INLINE Real unless(hn::Mask<D> mask, Real other) const {
    return {hn::IfThenElse(mask, other.value, value)};
  }
  /// A cheap bound on the modulus.
  HWY_INLINE Vector magnitude() const { return hn::Abs(value); }
  /// One that is sharp near 1, for multipliers.
  HWY_INLINE Vector gain() const { return magnitude(); }
};

template <class D>
struct Complex {
  using Tag = D;
  using Vector = hn::Vec<D>;
  static constexpr Index parts = 2;

  Vector re;
  Vector im;

  static HWY_INLINE Complex of(double number) { return {hn::Set(D(), number), hn::Zero(D())}; }
  static HWY_INLINE Complex load(const double* from, Index lanes) {
    return {hn::LoadU(D(), from), hn::LoadU(D(), from + lanes)};
  }
  static HWY_INLINE Complex broadcast(const double* from) {
    return {hn::Set(D(), from[0]), hn::Set(D(), from[1])};
  }
  HWY_INLINE void store(double* to, Index lanes) const {
    hn::StoreU(re, D(), to);
    hn::StoreU(im, D(), to + lanes);
  }

  HWY_INLINE Complex times(Complex b) const {
    return {hn::NegMulAdd(im, b.im, re * b.re), hn::MulAdd(im, b.re, re * b.im)};
  }
  HWY_INLINE Complex plus(Complex a, Complex b) const {
    return {hn::NegMulAdd(a.im, b.im, hn::MulAdd(a.re, b.re, re)),
            hn::MulAdd(a.im, b.re, hn::MulAdd(a.re, b.im, im))};
  }
  HWY_INLINE Complex minus(Complex a, Complex b) const {
    return {hn::MulAdd(a.im, b.im, hn::NegMulAdd(a.re, b.re, re)),
            hn::NegMulAdd(a.im, b.re, hn::NegMulAdd(a.re, b.im, im))};
  }
  /// The square overflows only for rows that the survey finds out of range.
  HWY_INLINE Complex reciprocal() const {
    const Vector scale = hn::Set(D(), 1) / hn::MulAdd(re, re, im * im);
    return {re * scale, hn::Neg(im) * scale};
  }
  HWY_INLINE Complex unless(hn::Mask<D> mask, Complex other) const {
    return {hn::IfThenElse(mask, other.re, re), hn::IfThenElse(mask, other.im, im)};
  }
  HWY_INLINE Vector magnitude() const { return hn::Abs(re) + hn::Abs(im); }
  /// |z| <= (1 + |z|^2) / 2 spares a square root.
  HWY_INLINE Vector gain() const {
    const Vector half = hn::Set(D(), 0.5);
    return hn::Min(magnitude(), hn::MulAdd(half, hn::MulAdd(re, re, im * im), half));
  }
};

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
