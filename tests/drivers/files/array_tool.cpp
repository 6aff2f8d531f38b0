// Our side of the tests against NumPy, h5py and VTK.
//
//     array_tool write FOLDER            writes each sample solution in each format
//     array_tool print FILE[@DATASET]... prints a line for each: the shape and entries, or the
//     error
//     array_tool last FILE               prints the last entry, and reads no other
#include <linewise/drivers/io/files/read/read_array.hpp>
#include <linewise/drivers/io/files/write/output.hpp>
#include <linewise/drivers/io/picture/picture.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "samples.hpp"

namespace {

using namespace linewise;

#ifdef LINEWISE_HAS_CAIRO
// The third and the fourth cell along x, in the third row.
DistributedSolution with_a_region(DistributedSolution solution) {
  static const std::array<double, 24> numbers{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1};
  solution.regions = GridArray::whole(2, ConstFieldView::packed(numbers.data(), {6, 4}));
  return solution;
}
#endif

void write_samples(const std::filesystem::path& folder) {
  for (const auto& [name, domain] : test::sample_domains()) {
    const test::SampleSolution sample(MPI_COMM_WORLD, domain);
    std::vector<std::string> extensions{".npy", ".csv", ".vtr", ".vts"};
#ifdef LINEWISE_HAS_HDF5
    extensions.emplace_back(".h5");
#endif
    for (const std::string& extension : extensions) {
      write_solution(folder / (name + extension), sample.get(), "title: <caf\u00E9>\n");
    }
#ifdef LINEWISE_HAS_CAIRO
    PictureNotes notes{
        "<script>&\"caf\xE9\"</script>", std::string(500, 'w'), {1, 1e-3, 0, NAN}, {}, 1e-8, 3};
    if (sample.get().dimensions() == 3) notes.harmonic_iterations = {9, 4, 0};
    write_picture(folder / (name + ".png"), sample.get(), notes);
    if (name == "ring") write_picture(folder / "ring.svg", sample.get(), notes);
    if (name == "cell2") write_picture(folder / "region.png", with_a_region(sample.get()), {});
#endif
  }
}

// One entry at a time, so that every offset into the file is tried.
bool print_array(const std::string& argument) {
  const std::size_t at = argument.find('@');
  try {
    const GridArray array =
        read_array(argument.substr(0, at), at == std::string::npos ? "" : argument.substr(at + 1));
    const std::vector<double> entries = test::entries_of(array);
    const Indices count = counts_of(array.shape);
    std::vector<double> singly(entries.size());
    const FieldView view{singly.data(), count, strides_of(count, StorageOrder::c)};
    for_each_index({{}, count}, [&](const Indices& entry) {
      array.read({entry, {1, 1, 1}}, view.part({entry, {1, 1, 1}}));
    });
    if (singly != entries) throw Error(argument, "the parts differ from the whole");
    fmt::print("{} : {}\n", fmt::join(array.shape, " "), fmt::join(entries, " "));
    return true;
  } catch (const InputError& error) {
    fmt::print("error {}\n", error.what());
    return false;
  }
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  if (arguments.at(0) == "print") {
    return std::count_if(arguments.begin() + 1, arguments.end(), print_array) == argc - 2 ? 0 : 2;
  }
  if (arguments.at(0) == "last") {
    const GridArray array = read_array(arguments.at(1));
    const Indices count = counts_of(array.shape);
    double last = 0;
    array.read({{count.first - 1, count.second - 1, count.third - 1}, {1, 1, 1}},
               FieldView::packed(&last, {1, 1, 1}));
    fmt::print("{}\n", last);
    return 0;
  }
  MPI_Init(&argc, &argv);
  write_samples(arguments.at(1));
  MPI_Finalize();
  return 0;
}
