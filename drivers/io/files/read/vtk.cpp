// Reads back the VTK files of write/vtk.cpp, whose appended data begin with the solution. It is no
// reader of VTK at large: a file that another program saved is refused.
#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/read/readers.hpp>
#include <linewise/drivers/io/files/read/scanner.hpp>

#include <fmt/format.h>

#include <cstdint>

namespace linewise {
namespace {

[[noreturn]] void refuse() {
  throw InputError(
      "", "this VTK file is damaged, or linewise did not write it; save the array as .npy or .h5");
}

std::string_view after(std::string_view text, std::string_view marker) {
  const std::size_t at = text.find(marker);
  if (at == std::string_view::npos) refuse();
  return text.substr(at + marker.size());
}

// An extent counts grid lines from 0; a grid has one line along each axis that it lacks. Points
// along one axis are a column, as a single tridiagonal system is.
std::vector<Index> shape_of(std::string_view xml) {
  const bool on_cells = xml.find("<CellData Scalars") != std::string_view::npos;
  Scanner extent(after(xml, "WholeExtent=\""));
  std::vector<Index> shape;
  for (const Axis axis : all_axes) {
    const Index first = extent.integer().value_or(-1);
    const Index last = extent.integer().value_or(-1);
    if (first != 0 || last < 0 || last > INT32_MAX) refuse();
    const bool may_lack = axis == Axis::third || (axis == Axis::second && on_cells);
    if (!may_lack || last > 0) shape.push_back(on_cells ? last : last + 1);
  }
  return shape;
}

}  // namespace

GridArray read_vtk(const SharedBytes& file) {
  constexpr std::size_t longest_xml = 8192;
  const std::string_view data =
      after(file.view.substr(0, longest_xml), "<AppendedData encoding=\"raw\">\n_");
  const std::string_view xml = file.view.substr(0, data.data() - file.view.data());
  const std::optional<Index> version =
      Scanner(after(after(xml, format_version_name), ">")).integer();
  if (!version) refuse();
  require_known_format(*version);
  after(xml, "header_type=\"UInt64\">");
  after(xml,
        fmt::format(R"(type="Float64" Name="{}" format="appended" offset="0"/>)", solution_name));
  if (!file.view.ends_with("</VTKFile>\n") || data.size() < sizeof(std::uint64_t)) {
    throw InputError("", "the file is truncated; write it again");
  }

  const std::vector<Index> shape = shape_of(xml);
  require_array_shape(shape);
  const std::size_t bytes = product(counts_of(shape)) * sizeof(double);
  const bool big = after(xml, "byte_order=\"").starts_with("Big");
  return stored_array({file.owner, file.view.substr(xml.size() + sizeof(std::uint64_t), bytes)},
                      {.endian = big ? std::endian::big : std::endian::little}, shape,
                      StorageOrder::fortran);
}

}  // namespace linewise
