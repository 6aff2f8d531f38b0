// The parts of a picture. Each draws a chart whose frame lies in `room`, with labels around it.
#pragma once

#include <linewise/drivers/io/picture/canvas.hpp>
#include <linewise/drivers/io/picture/picture.hpp>
#include <linewise/drivers/io/picture/view.hpp>

#include <span>

namespace linewise {

/// A view, with a sample of each of its slices.
struct SampledView {
  std::unique_ptr<View> view;
  std::vector<SliceSample> samples;
};

/// Each further view of a field has a room this far to the right of the one before.
inline constexpr double view_spacing = 480;

/// The field on its true geometry, and one colour bar for all its views.
void draw_field(Canvas& canvas, Rectangle room, const Grid& grid,
                std::span<const SampledView> views);

/// The solution on a grid of one axis. `points` tells where its regions end.
void draw_profile(Canvas& canvas, const Rectangle& room, const Grid& grid, const CurveSample& curve,
                  const SliceSample& points);

/// The solutions of tridiagonal systems, against the row.
void draw_curves(Canvas& canvas, const Rectangle& room, Index rows,
                 std::span<const CurveSample> curves);

void draw_residuals(Canvas& canvas, const Rectangle& room, const PictureNotes& notes);

void draw_harmonics(Canvas& canvas, const Rectangle& room, std::span<const int> iterations);

}  // namespace linewise
