#include <linewise/framework/transforms/panel_steps.hpp>

#include <array>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/transforms/panel_steps.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, panel_width>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
[[maybe_unused]] constexpr Index lanes = hn::MaxLanes(tag);

// A pack is the complex numbers that one vector holds, or one such number if it cannot hold any.
#if HWY_TARGET == HWY_SCALAR
using Pack = Complex;
constexpr Index pack_width = 2;
Pack load(const double* at) { return {at[0], at[1]}; }
void store(Pack z, double* at) {
  at[0] = z.real();
  at[1] = z.imag();
}
Pack scaled(double a, Pack x) { return a * x; }
Pack plus_turned(Pack x, const Twiddle& w, Pack y) { return x + Pack(0, w.turn[1]) * y; }
Pack minus_turned(Pack x, const Twiddle& w, Pack y) { return x - Pack(0, w.turn[1]) * y; }
Pack plus_scaled(Pack x, double a, Pack y) { return x + a * y; }
#else
using Pack = Vector;
constexpr Index pack_width = lanes;
HWY_INLINE Pack load(const double* at) { return hn::LoadU(tag, at); }
HWY_INLINE void store(Pack z, double* at) { hn::StoreU(z, tag, at); }
HWY_INLINE Pack scaled(double a, Pack x) { return hn::Set(tag, a) * x; }
// x + i Im(w) y, x - i Im(w) y, and x + a y.
HWY_INLINE Pack plus_turned(Pack x, const Twiddle& w, Pack y) {
  return hn::MulAdd(hn::LoadDup128(tag, w.turn.data()), hn::Reverse2(tag, y), x);
}
HWY_INLINE Pack minus_turned(Pack x, const Twiddle& w, Pack y) {
  return hn::NegMulAdd(hn::LoadDup128(tag, w.turn.data()), hn::Reverse2(tag, y), x);
}
HWY_INLINE Pack plus_scaled(Pack x, double a, Pack y) { return hn::MulAdd(hn::Set(tag, a), y, x); }
#endif

constexpr Twiddle unit_i{Complex(0, 1)};

HWY_INLINE Pack times(const Twiddle& w, Pack z) { return plus_turned(scaled(w.real, z), w, z); }

// A step finds its rows in one of these, or in a Shortcut.
struct InPanel {
  double* panel;

  HWY_INLINE double* operator[](Index row) const { return panel + row * panel_width; }
};

// All of a row is loaded before any is stored, so that its factors are read once.
using Row = std::array<Pack, panel_width / pack_width>;

HWY_INLINE Row load_row(const double* at) {
  Row values;
  for (std::size_t c = 0; c < values.size(); ++c) values[c] = load(at + c * pack_width);
  return values;
}

HWY_INLINE void store_row(const Row& values, double* at) {
  for (std::size_t c = 0; c < values.size(); ++c) store(values[c], at + c * pack_width);
}

void apply(const Scaling& step, bool /*transposed*/, double* panel, Lookahead& ahead) {
  Index row = step.blocks.first;
  for (Index block = 0; block < step.blocks.count; ++block) {
    for (const Twiddle& factor : step.factors) {
      ahead.advance();
      Row values = load_row(InPanel{panel}[row]);
      for (Pack& z : values) z = times(factor, z);
      store_row(values, InPanel{panel}[row++]);
    }
  }
}

HWY_INLINE std::array<Pack, 2> dft(const std::array<Pack, 2>& x) {
  return {x[0] + x[1], x[0] - x[1]};
}

HWY_INLINE std::array<Pack, 4> dft(const std::array<Pack, 4>& x) {
  const std::array<Pack, 2> even = dft(std::array{x[0], x[2]});
  const std::array<Pack, 2> odd = dft(std::array{x[1], x[3]});
  return {even[0] + odd[0], minus_turned(even[1], unit_i, odd[1]), even[0] - odd[0],
          plus_turned(even[1], unit_i, odd[1])};
}

HWY_INLINE std::array<Pack, 8> dft(const std::array<Pack, 8>& x) {
  constexpr double root_half = std::numbers::sqrt2 / 2;
  const std::array<Pack, 4> even = dft(std::array{x[0], x[2], x[4], x[6]});
  const std::array<Pack, 4> odd = dft(std::array{x[1], x[3], x[5], x[7]});
  const Pack first = minus_turned(odd[1], unit_i, odd[1]);
  const Pack third = plus_turned(odd[3], unit_i, odd[3]);
  return {even[0] + odd[0],
          plus_scaled(even[1], root_half, first),
          minus_turned(even[2], unit_i, odd[2]),
          plus_scaled(even[3], -root_half, third),
          even[0] - odd[0],
          plus_scaled(even[1], -root_half, first),
          plus_turned(even[2], unit_i, odd[2]),
          plus_scaled(even[3], root_half, third)};
}

// x[q] *= w^qk, then the DFT of the x; or, for the transpose, the other way round.
template <std::size_t radix, bool transposed, bool has_roots>
HWY_INLINE void butterfly(double* row, Index part, const Twiddle* roots, Lookahead& ahead) {
  for (std::size_t line = 0; line < radix / 4; ++line) ahead.advance();
  for (double* at = row; at < row + panel_width; at += pack_width) {
    std::array<Pack, radix> x;
    for (std::size_t q = 0; q < radix; ++q) x[q] = load(at + q * part);
    if (transposed) x = dft(x);
    for (std::size_t q = 1; q < radix && has_roots; ++q) x[q] = times(roots[q - 1], x[q]);
    if (!transposed) x = dft(x);
    for (std::size_t q = 0; q < radix; ++q) store(x[q], at + q * part);
  }
}

template <std::size_t radix, bool transposed>
void join(const Butterflies& step, double* panel, Lookahead& shared) {
  Lookahead ahead = shared;  // a copy, which no store can change
  const Blocks blocks = step.blocks;
  const Index part = blocks.length / radix * panel_width;
  for (Index block = 0; block < blocks.count; ++block) {
    double* const rows = panel + (blocks.first + block * blocks.length) * panel_width;
    const Twiddle* roots = step.roots.data();
    butterfly<radix, false, false>(rows, part, roots, ahead);
    for (double* row = rows + panel_width; row < rows + part;
         row += panel_width, roots += radix - 1) {
      butterfly<radix, transposed, true>(row, part, roots, ahead);
    }
  }
  shared = ahead;
}

void apply(const Butterflies& step, bool transposed, double* panel, Lookahead& ahead) {
  if (step.radix == 2) (transposed ? join<2, true> : join<2, false>)(step, panel, ahead);
  if (step.radix == 4) (transposed ? join<4, true> : join<4, false>)(step, panel, ahead);
  if (step.radix == 8) (transposed ? join<8, true> : join<8, false>)(step, panel, ahead);
}

void apply(const ShortDfts& step, bool /*transposed*/, double* panel, Lookahead& /*ahead*/) {
  step.apply(panel);
}

// z a + conj(z) b = Re z (a + b) + Im z i (a - b)
template <bool transposed, class From, class To>
void mix_rows(const std::vector<Mix>& mixes, From from, To to, Lookahead& shared) {
  Lookahead ahead = shared;
  for (const Mix& mix : mixes) {
    ahead.advance();
    double* const to_a = to[mix.a];
    double* const to_b = to[mix.b];
    Row a = load_row(from[mix.a]);
    Row b = load_row(from[mix.b]);
    for (std::size_t c = 0; c < a.size(); ++c) {
      if (transposed) {
        const Pack real = plus_scaled(scaled(mix.for_a.real, a[c]), mix.for_b.real, b[c]);
        const Pack imaginary =
            plus_scaled(scaled(mix.for_a.turn[1], a[c]), mix.for_b.turn[1], b[c]);
        a[c] = plus_turned(real, unit_i, imaginary);
        b[c] = minus_turned(real, unit_i, imaginary);
      } else {
        const std::array<Pack, 2> both = dft(std::array{a[c], b[c]});
        a[c] = plus_turned(scaled(mix.for_a.real, both[0]), mix.for_a, both[1]);
        b[c] = plus_turned(scaled(mix.for_b.real, both[0]), mix.for_b, both[1]);
      }
    }
    store_row(a, to_a);
    store_row(b, to_b);
  }
  shared = ahead;
}

void apply(const std::vector<Mix>& mixes, bool transposed, double* panel, Lookahead& ahead) {
  const InPanel rows{panel};
  transposed ? mix_rows<true>(mixes, rows, rows, ahead) : mix_rows<false>(mixes, rows, rows, ahead);
}

void apply(const std::vector<Fold>& folds, bool /*transposed*/, double* panel,
           Lookahead& /*ahead*/) {
  for (const Fold fold : folds) {
    for (Index c = 0; c < panel_width; c += pack_width) {
      double* const at_a = panel + fold.a * panel_width + c;
      double* const at_b = panel + fold.b * panel_width + c;
      const Pack a = load(at_a);
      const Pack b = load(at_b);
      store(a + b, at_a);
      store(a - b, at_b);
    }
  }
}

// The first step, which has no twiddle factors, between a view and the panel.
template <std::size_t radix, class From, class To>
void first_butterflies(Index rows, From from, To to, Lookahead& shared) {
  Lookahead ahead = shared;
  for (Index first = 0; first < rows; first += radix) {
    for (std::size_t line = 0; line < radix / 4; ++line) ahead.advance();
    std::array<const double*, radix> sources;
    std::array<double*, radix> targets;
    for (std::size_t q = 0; q < radix; ++q) {
      sources[q] = from[first + q];
      targets[q] = to[first + q];
    }
    for (Index c = 0; c < panel_width; c += pack_width) {
      std::array<Pack, radix> x;
      for (std::size_t q = 0; q < radix; ++q) x[q] = load(sources[q] + c);
      x = dft(x);
      for (std::size_t q = 0; q < radix; ++q) store(x[q], targets[q] + c);
    }
  }
  shared = ahead;
}

// A step that `can_reach_lines`.
template <class From, class To>
void apply_between(const Step& step, bool transposed, From from, To to, Lookahead& ahead) {
  if (const Butterflies* const first = std::get_if<Butterflies>(&step.matrix)) {
    const Index rows = first->blocks.length * first->blocks.count;
    if (first->radix == 2) first_butterflies<2>(rows, from, to, ahead);
    if (first->radix == 4) first_butterflies<4>(rows, from, to, ahead);
    if (first->radix == 8) first_butterflies<8>(rows, from, to, ahead);
  } else if (transposed) {
    mix_rows<true>(std::get<std::vector<Mix>>(step.matrix), from, to, ahead);
  } else {
    mix_rows<false>(std::get<std::vector<Mix>>(step.matrix), from, to, ahead);
  }
}

}  // namespace

void apply_steps_kernel(const Steps& steps, Sense sense, double* panel, const Shortcuts& shortcuts,
                        Lookahead& ahead) {
  const bool reversed = sense == Sense::transposed;
  const Index last = std::ssize(steps) - 1;
  for (Index i = 0; i <= last; ++i) {
    const Step& step = steps[reversed ? last - i : i];
    const bool transposed = step.transposed != reversed;
    if (i == 0 && shortcuts.from.lines != nullptr) {
      apply_between(step, transposed, shortcuts.from, InPanel{panel}, ahead);
    } else if (i == last && shortcuts.to.lines != nullptr) {
      apply_between(step, transposed, InPanel{panel}, shortcuts.to, ahead);
    } else {
      std::visit([&](const auto& matrix) { apply(matrix, transposed, panel, ahead); }, step.matrix);
    }
  }
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail {

HWY_EXPORT(apply_steps_kernel);

void apply_steps(const Steps& steps, Sense sense, double* panel, const Shortcuts& shortcuts,
                 Lookahead& ahead) {
  HWY_DYNAMIC_DISPATCH(apply_steps_kernel)(steps, sense, panel, shortcuts, ahead);
}

void apply_steps(const Steps& steps, Sense sense, double* panel) {
  Lookahead nothing;
  apply_steps(steps, sense, panel, {}, nothing);
}

bool can_reach_lines(const Step& step, Index rows) {
  if (const Butterflies* const first = std::get_if<Butterflies>(&step.matrix)) {
    return first->blocks.length == first->radix && first->radix * first->blocks.count == rows;
  }
  const std::vector<Mix>* const mixes = std::get_if<std::vector<Mix>>(&step.matrix);
  if (mixes == nullptr) return false;
  for (const Mix& mix : *mixes) rows -= mix.a == mix.b ? 1 : 2;
  return rows == 0;
}

}  // namespace linewise::detail
#endif
