// A Cairo surface that ends as the bytes of a PNG or an SVG file.
#pragma once

#include <cairo.h>

#include <cstdint>
#include <memory>
#include <string>
#include <string_view>

namespace linewise {

enum class PictureFormat { png, svg };

/// In the units of the canvas, with y pointing down.
struct Rectangle {
  double left = 0;
  double top = 0;
  double width = 0;
  double height = 0;

  double right() const { return left + width; }
  double bottom() const { return top + height; }
};

/// 0xRRGGBB
using Colour = std::uint32_t;

inline constexpr Colour ink = 0x24292F;
inline constexpr Colour faint_ink = 0x636C76;
/// It stands out from the page, and from all the colours of a field.
inline constexpr Colour region_edge = 0xE8384F;

struct TextStyle {
  double size = 13;
  double anchor = 0;  ///< the part of the text that lies before its position: 0.5 centres it
  Colour colour = ink;
  bool bold = false;
  bool upward = false;
};

using Surface = std::unique_ptr<cairo_surface_t, void (*)(cairo_surface_t*)>;

class Canvas {
 public:
  static constexpr double pixels_per_unit = 1.5;

  /// White.
  Canvas(PictureFormat format, double width, double height);
  Canvas(const Canvas&) = delete;
  Canvas& operator=(const Canvas&) = delete;

  /// For building paths.
  cairo_t* cairo() { return cairo_.get(); }

  void set_colour(Colour colour);
  /// Draws the current path.
  void stroke(Colour colour, double width);
  void line(double x0, double y0, double x1, double y1, Colour colour);

  /// Draws UTF-8 text, centred on `y`, as outlines: it is never markup.
  void text(const std::string& words, double x, double y, const TextStyle& style = {});
  double text_width(const std::string& words, const TextStyle& style = {});

  /// Ends the drawing. Throws ResourceError if Cairo has failed.
  std::string finish();

 private:
  PictureFormat format_;
  std::string bytes_;
  Surface surface_;
  std::unique_ptr<cairo_t, void (*)(cairo_t*)> cairo_;
};

}  // namespace linewise
