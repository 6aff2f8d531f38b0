#include <linewise/framework/open/wave_kernel.hpp>
#include <linewise/framework/transforms/steps.hpp>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/open/wave_kernel.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void couple_sides_kernel(ConstFieldView green, const PerAxis<SideWaves>& sides, const Box& tile) {
  constexpr hn::CappedTag<double, panel_width> tag;
  using Vector = hn::Vec<decltype(tag)>;
  const Index lanes = static_cast<Index>(hn::Lanes(tag));
  const Index length = tile.count.first;
  const auto& [x, y, z] = sides;
  const double* const x_shapes = x.shape;
  for (Index k = tile.begin.third; k < tile.end(Axis::third); ++k) {
    const Vector z_shape = hn::Set(tag, z.shape[k]);
    for (Index j = tile.begin.second; j < tile.end(Axis::second); ++j) {
      const Vector y_shape = hn::Set(tag, y.shape[j]);
      const Vector x_charge = hn::Set(tag, x.charges(0, j, k));
      const double* const factors = &green(0, j, k);
      const double* const y_charges = &y.charges(0, j, k);
      const double* const z_charges = &z.charges(0, j, k);
      double* const y_sums = &y.potentials(0, j, k);
      double* const z_sums = &z.potentials(0, j, k);
      Vector x_sum = hn::Zero(tag);
      for (Index i = 0; i < length; i += lanes) {
        const Vector x_shape = hn::LoadU(tag, x_shapes + i);
        Vector wave = hn::Mul(x_shape, x_charge);
        wave = hn::MulAdd(y_shape, hn::LoadU(tag, y_charges + i), wave);
        wave = hn::MulAdd(z_shape, hn::LoadU(tag, z_charges + i), wave);
        wave = hn::Mul(wave, hn::LoadU(tag, factors + i));
        x_sum = hn::MulAdd(x_shape, wave, x_sum);
        hn::StoreU(hn::MulAdd(y_shape, wave, hn::LoadU(tag, y_sums + i)), tag, y_sums + i);
        hn::StoreU(hn::MulAdd(z_shape, wave, hn::LoadU(tag, z_sums + i)), tag, z_sums + i);
      }
      x.potentials(0, j, k) += hn::GetLane(hn::SumOfLanes(tag, x_sum));
    }
  }
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail {

HWY_EXPORT(couple_sides_kernel);

void couple_sides(ConstFieldView green, const PerAxis<SideWaves>& sides, const Box& tile) {
  HWY_DYNAMIC_DISPATCH(couple_sides_kernel)(green, sides, tile);
}

}  // namespace linewise::detail
#endif
