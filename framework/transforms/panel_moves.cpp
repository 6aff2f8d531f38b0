#include <linewise/framework/transforms/panel_moves.hpp>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "linewise/framework/transforms/panel_moves.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace linewise::detail::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, panel_width>;
using Vector = hn::Vec<Tag>;
constexpr Tag tag;
constexpr Index lanes = hn::MaxLanes(tag);

// Each move has two forms. From a view of constant numbers it goes into the panel, and to any other
// it comes out of the panel. `at` points into the view.

HWY_INLINE void move_one(const double* at, double* entry, double weight) { *entry = weight * *at; }
HWY_INLINE void move_one(double* at, double* entry, double weight) { *at = weight * *entry; }

HWY_INLINE void move_row(const double* at, double* row, double weight) {
  for (Index c = 0; c < panel_width; c += lanes) {
    hn::Store(hn::LoadU(tag, at + c) * hn::Set(tag, weight), tag, row + c);
  }
}

HWY_INLINE void move_row(double* at, double* row, double weight) {
  for (Index c = 0; c < panel_width; c += lanes) {
    hn::StoreU(hn::Load(tag, row + c) * hn::Set(tag, weight), tag, at + c);
  }
}

// Two rows of a panel, whose lines lie along memory and `stride` apart.
#if HWY_TARGET == HWY_SCALAR
template <class Number>
void move_two_rows(Number* at, Index stride, double* panel, PanelPlace a, PanelPlace b) {
  for (Index c = 0; c < panel_width; ++c) {
    move_one(at + c * stride, panel + a.row * panel_width + c, a.weight);
    move_one(at + c * stride + 1, panel + b.row * panel_width + c, b.weight);
  }
}
#else
// Two neighbouring entries of each of several lines, which lie `stride` apart, as one vector.
template <class D>
HWY_INLINE hn::Vec<D> load_pairs(D d, const double* from, Index stride) {
  constexpr Index pairs = hn::MaxLanes(D()) / 2;
  if constexpr (pairs <= 1) {
    return hn::LoadU(d, from);
  } else {
    const hn::Half<D> half;
    return hn::Combine(d, load_pairs(half, from + pairs / 2 * stride, stride),
                       load_pairs(half, from, stride));
  }
}

template <class D>
HWY_INLINE void store_pairs(hn::Vec<D> values, D d, double* to, Index stride) {
  constexpr Index pairs = hn::MaxLanes(D()) / 2;
  if constexpr (pairs <= 1) {
    hn::StoreU(values, d, to);
  } else {
    const hn::Half<D> half;
    store_pairs(hn::LowerHalf(half, values), half, to, stride);
    store_pairs(hn::UpperHalf(half, values), half, to + pairs / 2 * stride, stride);
  }
}

HWY_INLINE void move_two_rows(const double* at, Index stride, double* panel, PanelPlace a,
                              PanelPlace b) {
  for (Index c = 0; c < panel_width; c += lanes) {
    const Vector even = load_pairs(tag, at + c * stride, 2 * stride);
    const Vector odd = load_pairs(tag, at + (c + 1) * stride, 2 * stride);
    hn::Store(hn::InterleaveLower(tag, even, odd) * hn::Set(tag, a.weight), tag,
              panel + a.row * panel_width + c);
    hn::Store(hn::InterleaveUpper(tag, even, odd) * hn::Set(tag, b.weight), tag,
              panel + b.row * panel_width + c);
  }
}

HWY_INLINE void move_two_rows(double* at, Index stride, double* panel, PanelPlace a, PanelPlace b) {
  for (Index c = 0; c < panel_width; c += lanes) {
    const Vector first = hn::Load(tag, panel + a.row * panel_width + c) * hn::Set(tag, a.weight);
    const Vector second = hn::Load(tag, panel + b.row * panel_width + c) * hn::Set(tag, b.weight);
    store_pairs(hn::InterleaveLower(tag, first, second), tag, at + c * stride, 2 * stride);
    store_pairs(hn::InterleaveUpper(tag, first, second), tag, at + (c + 1) * stride, 2 * stride);
  }
}
#endif

template <class Number>
HWY_INLINE void move_side_by_side(BasicLineView<Number> view, const PanelPlace* places,
                                  Panels panels) {
  const Index rest = view.lines.count % panel_width;
  for (Index row = 0; row < view.rows.count; ++row) {
    const PanelPlace place = places[row];
    Number* at = &view(row, 0);
    double* own = panels.data + place.row * panel_width;
    for (Index line = rest; line < view.lines.count; line += panel_width) {
      move_row(at, own, place.weight);
      at += panel_width;
      own += panels.stride;
    }
    for (Index c = 0; c < rest; ++c) move_one(at + c, own + c, place.weight);
  }
}

template <class Number>
HWY_INLINE void move_turned(Number* lines, Index rows, Index stride, const PanelPlace* places,
                            double* panel) {
  for (Index row = 0; row < rows - 2; row += 2) {
    move_two_rows(lines + row, stride, panel, places[row], places[row + 1]);
  }
  move_two_rows(lines + rows - 2, stride, panel, places[rows - 2], places[rows - 1]);
}

template <class Number>
void move_lines(BasicLineView<Number> view, const PanelPlace* places, Panels panels) {
  if (view.lines.stride == 1) return move_side_by_side(view, places, panels);
  const Index rows = view.rows.count;
  const Index turned = view.rows.stride == 1 && rows > 1 ? view.lines.count / panel_width : 0;
  for (Index p = 0; p < turned; ++p) {
    move_turned(&view(0, p * panel_width), rows, view.lines.stride, places,
                panels.data + p * panels.stride);
  }
  for (Index line = turned * panel_width; line < view.lines.count; ++line) {
    double* const column = panels.data + line / panel_width * panels.stride + line % panel_width;
    for (Index row = 0; row < rows; ++row) {
      move_one(&view(row, line), column + places[row].row * panel_width, places[row].weight);
    }
  }
}

}  // namespace

void load_panels_kernel(ConstLineView lines, std::span<const PanelPlace> places, Panels panels) {
  if (lines.lines.count % panel_width != 0) {
    double* const last_panel = panels.data + lines.lines.count / panel_width * panels.stride;
    for (const PanelPlace place : places) {
      std::fill_n(last_panel + place.row * panel_width, panel_width, 0.0);
    }
  }
  move_lines(lines, places.data(), panels);
}

void store_panels_kernel(Panels panels, std::span<const PanelPlace> places, LineView lines) {
  move_lines(lines, places.data(), panels);
}

}  // namespace linewise::detail::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace linewise::detail {

HWY_EXPORT(load_panels_kernel);
HWY_EXPORT(store_panels_kernel);

void load_panels(ConstLineView lines, std::span<const PanelPlace> places, Panels panels) {
  HWY_DYNAMIC_DISPATCH(load_panels_kernel)(lines, places, panels);
}

void store_panels(Panels panels, std::span<const PanelPlace> places, LineView lines) {
  HWY_DYNAMIC_DISPATCH(store_panels_kernel)(panels, places, lines);
}

}  // namespace linewise::detail
#endif
