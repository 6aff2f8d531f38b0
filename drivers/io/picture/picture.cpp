#include <linewise/drivers/io/files/write/output.hpp>
#include <linewise/drivers/io/picture/panels.hpp>
#include <linewise/drivers/io/text/text.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/coordinates.hpp>

#include <fmt/format.h>

namespace linewise {
namespace {

constexpr double page_width = 1060;
constexpr double narrow_page_width = 630;
constexpr double page_height = 540;
constexpr double page_margin = 24;
constexpr Rectangle solution_room{90, 110, 440, 360};
constexpr Rectangle wide_room{90, 110, 870, 360};
constexpr Rectangle convergence_room{700, 110, 330, 360};

PictureFormat format_of(const std::filesystem::path& path) {
  const std::string extension = lower_case(path.extension().native());
  if (extension == ".png") return PictureFormat::png;
  if (extension == ".svg") return PictureFormat::svg;
  throw InputError(path, fmt::format("the extension {} names no kind of picture; use .png or .svg",
                                     excerpt(extension)));
}

// A user's text may be in any encoding, which Cairo would not forgive, and of any length.
void draw_caption(Canvas& canvas, std::string words, double y, double width,
                  const TextStyle& style) {
  constexpr std::size_t longest = 300;
  words.resize(std::min(words.size(), longest));
  words.insert(words.begin(), ' ');  // so that its first bytes cannot pass for a byte-order mark
  std::ranges::replace_if(
      words, [](unsigned char c) { return c < ' '; }, ' ');
  words = decode_text(words).substr(1);
  std::string shown = words;
  while (canvas.text_width(shown, style) > width) {
    while ((words.back() & 0xC0) == 0x80) words.pop_back();
    words.pop_back();
    shown = words + "\u2026";
  }
  canvas.text(shown, page_margin, y, style);
}

// What rank 0 draws of the solution: views of a field, or else curves.
struct Samples {
  std::vector<SampledView> views;
  std::vector<CurveSample> curves;
  SliceSample profile;  // the points of a grid of one axis
};

// Collective.
Samples samples_of(const DistributedSolution& solution) {
  const Grid* grid = solution.grid();
  Samples samples;
  if (grid == nullptr || grid->dimensions() == 1) {
    samples.curves = sample_curves(solution);
    if (grid != nullptr && solution.regions) samples.profile = sample_slice(solution, {});
    return samples;
  }
  const bool is_surface = detail::kind_of(*grid, Axis::first) == detail::AxisKind::colatitude;
  for (std::unique_ptr<View>& view : is_surface ? globes_of(*grid) : cuts_of(*grid)) {
    std::vector<SliceSample> slices;
    for (const Slice& slice : view->slices()) slices.push_back(sample_slice(solution, slice));
    samples.views.push_back({std::move(view), std::move(slices)});
  }
  return samples;
}

}  // namespace

void check_picture_path(MPI_Comm comm, const std::filesystem::path& path) {
  check_output_path(comm, path);
  format_of(path);
}

void write_picture(const std::filesystem::path& path, const DistributedSolution& solution,
                   const PictureNotes& notes) {
  const PictureFormat format = format_of(path);
  const Grid* grid = solution.grid();
  const Samples samples = samples_of(solution);

  int rank = 0;
  MPI_Comm_rank(solution.comm, &rank);
  std::string bytes;
  collectively(solution.comm, [&] {
    if (rank != 0) return;
    const bool alone = notes.harmonic_iterations.empty() && notes.residual_history.empty();
    const bool is_field = !samples.views.empty();
    const double further = is_field ? view_spacing * (std::ssize(samples.views) - 1) : 0;
    const double width = further + (alone && is_field ? narrow_page_width : page_width);
    Canvas canvas(format, width, page_height);
    draw_caption(canvas, notes.title, 28, width - 2 * page_margin, {.size = 18, .bold = true});
    draw_caption(canvas, notes.subtitle, 54, width - 2 * page_margin, {.colour = faint_ink});
    const Rectangle& curve_room = alone ? wide_room : solution_room;
    if (is_field) {
      draw_field(canvas, solution_room, *grid, samples.views);
    } else if (grid != nullptr) {
      draw_profile(canvas, curve_room, *grid, samples.curves.front(), samples.profile);
    } else {
      draw_curves(canvas, curve_room, solution.shape().first, samples.curves);
    }
    Rectangle last_room = convergence_room;
    last_room.left += further;
    if (!notes.harmonic_iterations.empty()) {
      draw_harmonics(canvas, last_room, notes.harmonic_iterations);
    } else if (!alone) {
      draw_residuals(canvas, last_room, notes);
    }
    bytes = canvas.finish();
  });
  write_file(solution.comm, path, bytes);
}

}  // namespace linewise
