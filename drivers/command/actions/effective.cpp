// `linewise effective`: `run` on the deck of an image, after a look at its labels.
#include <linewise/drivers/command/actions/actions.hpp>
#include <linewise/drivers/command/report/summary.hpp>
#include <linewise/drivers/io/deck/entry.hpp>
#include <linewise/drivers/io/deck/image_deck.hpp>
#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/read/read_array.hpp>
#include <linewise/drivers/io/files/read/stored_array.hpp>
#include <linewise/operators/sampling/quantity.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <ostream>

namespace linewise {
namespace {

// An image with more values than this has not been divided into phases.
constexpr std::size_t max_labels = 256;

using Census = std::map<double, Index>;

// Counts the labels in this rank's slab of the image, until it has seen `enough`.
Census count_labels(const Job& job, const std::function<bool(const Census&)>& enough) {
  const GridArray& image = std::get<EllipticDeck>(job.deck().problem).fields.front();
  int rank = 0;
  MPI_Comm_rank(job.comm(), &rank);
  Box slab{.count = counts_of(image.shape)};
  const Axis last = all_axes[image.shape.size() - 1];
  slab.begin[last] = slab.count[last] * rank / job.ranks();
  slab.count[last] = slab.count[last] * (rank + 1) / job.ranks() - slab.begin[last];

  Census census;
  const detail::Tiles tiles(slab);
  for (Index number = 0; number < tiles.size() && !enough(census); ++number) {
    detail::Patch labels(tiles[number]);
    image.read(labels.box(), labels.view().values);
    const double* const end = labels.view().values.data + labels.box().size();
    for (const double* run = labels.view().values.data; run != end;) {
      const double* const next =
          std::find_if(run + 1, end, [run](double label) { return label != *run; });
      if (!std::isnan(*run)) census[*run] += next - run;
      run = next;
    }
  }
  return census;
}

// Collective. Beyond `max_labels` it stops counting.
Census all_labels(const Job& job) {
  using Row = std::array<double, 2>;
  std::array<Row, max_labels + 1> own{};
  std::vector<Row> rows;
  collectively(job.comm(), [&] {
    std::size_t used = 0;
    for (const auto& [label, count] :
         count_labels(job, [](const Census& seen) { return seen.size() > max_labels; })) {
      if (used < own.size()) own[used++] = {label, static_cast<double>(count)};
    }
    rows.resize(own.size() * job.ranks());
  });
  MPI_Allgather(own.data(), 2 * own.size(), MPI_DOUBLE, rows.data(), 2 * own.size(), MPI_DOUBLE,
                job.comm());
  Census census;
  for (const auto& [label, count] : rows) {
    if (count > 0) census[label] += static_cast<Index>(count);
  }
  return census;
}

[[noreturn]] void list_labels(const Job& job, const Console& console) {
  const Census census = all_labels(job);
  if (census.size() > max_labels) {
    throw InputError("", fmt::format("the image has more than {} different values, so they are no "
                                     "labels; give k by a formula, as in --set "
                                     "'equation.conductivity=image > 100'",
                                     max_labels));
  }
  const std::vector<Index>& shape = std::get<EllipticDeck>(job.deck().problem).fields.front().shape;
  std::string text =
      fmt::format("{}: {} voxels", one_line(job.deck().title), detail::shape_text(shape));
  if (is_tiff(job.request().deck)) text += fmt::format("; {}", tiff_axes);
  text += fmt::format("\n  {:>12}{:>12}\n", "label", "share");
  const double voxels = static_cast<double>(product(counts_of(shape)));
  for (const auto& [label, count] : census) {
    text += fmt::format("  {:>12}{:>11.4g}%\n", label, 100 * static_cast<double>(count) / voxels);
  }
  console.out << text << std::flush;
  throw InputError("",
                   fmt::format("no label is said to conduct; add --conductivity LABEL=K, such as "
                               "--conductivity {}=1",
                               census.empty() ? 0 : census.begin()->first));
}

void warn_of_absent_labels(const Job& job, const Console& console) {
  const std::vector<Phase> phases = parse_phases(job.request().conductivities);
  std::vector<int> is_present;
  collectively(job.comm(), [&] {
    const Census census = count_labels(job, [&](const Census& seen) {
      return seen.size() > max_labels || std::ranges::all_of(phases, [&](const Phase& phase) {
               return seen.contains(phase.label);
             });
    });
    for (const Phase& phase : phases) {
      is_present.push_back(census.contains(phase.label) || census.size() > max_labels ? 1 : 0);
    }
  });
  MPI_Allreduce(MPI_IN_PLACE, is_present.data(), static_cast<int>(is_present.size()), MPI_INT,
                MPI_MAX, job.comm());
  for (std::size_t n = 0; n < phases.size(); ++n) {
    if (is_present[n] != 0) continue;
    console.err << fmt::format(
        "--conductivity: warning: no voxel has the label {}; without this "
        "option, the command lists those that there are\n",
        phases[n].label);
  }
}

}  // namespace

ExitStatus effective(const Job& job, const Console& console) {
  const Entry deck(job.tree());
  const Node& k = deck.at("equation").at("conductivity").node();
  const bool is_overridden = k.place != job.request().deck;
  if (job.request().conductivities.empty() && !is_overridden) list_labels(job, console);
  warn_of_absent_labels(job, console);
  return run(job, console);
}

}  // namespace linewise
