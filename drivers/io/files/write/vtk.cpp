// VTK's XML formats, with the arrays appended raw: each is a 64-bit count of bytes and then the
// numbers, the first axis fastest. The solution comes first, then any conductivity, then the
// geometry. Vertex values are point data, and cell values are cell data.
#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/write/pieces.hpp>
#include <linewise/drivers/io/files/write/writers.hpp>
#include <linewise/operators/coordinates.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

namespace linewise {
namespace {

// An array of the geometry, which the ranks compute a piece at a time.
struct GeometryArray {
  std::string name;
  Indices shape;
  int components = 1;
  std::function<void(const Indices&, std::vector<double>&)> add_entry;

  Index bytes() const { return product(shape) * components * Index{sizeof(double)}; }
};

bool on_cells(const DistributedSolution& solution) {
  return solution.grid() != nullptr && solution.grid()->layout() == Layout::cell;
}

// The grid lines of a tridiagonal result are its row and system numbers.
Indices line_counts(const DistributedSolution& solution) {
  Indices count = solution.shape();
  for (const Axis axis : axes_of(solution.dimensions())) count[axis] += on_cells(solution) ? 1 : 0;
  return count;
}

bool has_axis(const Grid& grid, Axis axis) { return static_cast<int>(axis) < grid.dimensions(); }

double line_position(const Grid* grid, Axis axis, Index i) {
  return grid != nullptr && has_axis(*grid, axis) ? grid->line(axis, i) : static_cast<double>(i);
}

std::string axis_name(const Grid* grid, Axis axis) {
  if (grid == nullptr) return PerAxis<const char*>{"i", "m", "depth"}[axis];
  if (has_axis(*grid, axis)) return grid->name(axis);
  return axis == Axis::second ? "width" : "depth";
}

// A grid with no angle is a box in its own coordinates, and lies along x, then y.
bool has_angle(const Grid& grid) {
  return std::ranges::any_of(all_axes, [&](Axis axis) {
    const detail::AxisKind kind = detail::kind_of(grid, axis);
    return kind == detail::AxisKind::azimuth || kind == detail::AxisKind::colatitude;
  });
}

// A rank is dealt pieces far from its block, which a distributed array cannot give.
int conductivity_components(const DistributedSolution& solution) {
  if (std::ranges::any_of(solution.conductivity, &GridArray::distributed)) return 0;
  return static_cast<int>(solution.conductivity.size());
}

std::string xml_for(const DistributedSolution& solution, std::string_view type,
                    std::string_view section, std::span<const GeometryArray> geometry) {
  const Index solution_bytes = product(solution.shape()) * Index{sizeof(double)};
  Index end = solution_bytes;
  const auto next_array = [&end](std::string_view name, int components, Index bytes) {
    const Index offset = end + Index{sizeof(std::uint64_t)};
    end = offset + bytes;
    return fmt::format(R"(<DataArray type="Float64" Name="{}" NumberOfComponents="{}" )"
                       R"(format="appended" offset="{}"/>)"
                       "\n",
                       name, components, offset);
  };
  const int components = conductivity_components(solution);
  const std::string conductivity =
      components > 0 ? next_array("conductivity", components, components * solution_bytes) : "";
  std::string arrays;
  for (const GeometryArray& array : geometry)
    arrays += next_array(array.name, array.components, array.bytes());
  const Indices lines = line_counts(solution);
  return fmt::format(
      R"(<?xml version="1.0"?>
<VTKFile type="{type}" version="1.0" byte_order="{endian}" header_type="UInt64">
<{type} WholeExtent="{extent}">
<FieldData>
<DataArray type="Int32" Name="{version_name}" NumberOfTuples="1" format="ascii">{version}</DataArray>
</FieldData>
<Piece Extent="{extent}">
<{data} Scalars="{name}">
<DataArray type="Float64" Name="{name}" format="appended" offset="0"/>
{conductivity}</{data}>
<{section}>
{arrays}</{section}>
</Piece>
</{type}>
<AppendedData encoding="raw">
_)",
      fmt::arg("type", type),
      fmt::arg("endian", std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian"),
      fmt::arg("extent",
               fmt::format("0 {} 0 {} 0 {}", lines.first - 1, lines.second - 1, lines.third - 1)),
      fmt::arg("version_name", format_version_name), fmt::arg("version", format_version),
      fmt::arg("data", on_cells(solution) ? "CellData" : "PointData"),
      fmt::arg("name", solution_name), fmt::arg("section", section), fmt::arg("arrays", arrays),
      fmt::arg("conductivity", conductivity));
}

void append_size(StagedFile& file, Index bytes) {
  file.append_once(bytes_of(std::span<const Index>(&bytes, 1)));
}

// The components of a point lie together. They are 0 where the point is inactive.
void append_conductivity(StagedFile& file, const DistributedSolution& solution) {
  const Index components = conductivity_components(solution);
  if (components == 0) return;
  append_size(file, components * product(solution.shape()) * Index{sizeof(double)});
  std::vector<double> k;
  for_each_piece(solution, StorageOrder::fortran, [&](const Box& piece, std::span<const double> u) {
    collectively(solution.comm, [&] {
      k.resize(components * piece.size());
      Indices stride = strides_of(piece.count, StorageOrder::fortran);
      for (const Axis axis : all_axes) stride[axis] *= components;
      for (Index c = 0; c < components && !k.empty(); ++c)
        solution.conductivity[c].read(piece, {&k[c], piece.count, stride});
    });
    for (Index point = 0; point < piece.size(); ++point) {
      if (std::isnan(u[point])) std::fill_n(&k[components * point], components, 0.0);
    }
    file.append(bytes_of<double>(k));
  });
}

void append_geometry(StagedFile& file, MPI_Comm comm, const GeometryArray& array) {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(comm, &rank);
  MPI_Comm_size(comm, &ranks);
  append_size(file, array.bytes());
  const Pieces pieces(array.shape, StorageOrder::fortran, ranks);
  std::vector<double> numbers;
  for (Index round = 0; round < pieces.rounds(); ++round) {
    numbers.clear();
    collectively(comm, [&] {
      for_each_index(pieces.box(round, rank),
                     [&](const Indices& at) { array.add_entry(at, numbers); });
    });
    file.append(bytes_of<double>(numbers));
  }
}

void write_vtk(StagedFile& file, const DistributedSolution& solution, std::string_view type,
               std::string_view section, std::span<const GeometryArray> geometry) {
  const Indices lines = line_counts(solution);
  if (lines.first > INT32_MAX || lines.second > INT32_MAX) {
    throw InputError(file.path(), "VTK counts up to 2^31 points along an axis; use .npy or .h5");
  }
  file.append_once(xml_for(solution, type, section, geometry));
  append_size(file, product(solution.shape()) * Index{sizeof(double)});
  append_values(file, solution, StorageOrder::fortran);
  append_conductivity(file, solution);
  for (const GeometryArray& array : geometry) append_geometry(file, solution.comm, array);
  file.append_once("\n</AppendedData>\n</VTKFile>\n");
}

}  // namespace

void write_vtr(StagedFile& file, const DistributedSolution& solution) {
  const Grid* grid = solution.grid();
  std::vector<GeometryArray> axes;
  axes.reserve(all_axes.size());
  for (const Axis axis : all_axes) {
    axes.push_back({axis_name(grid, axis),
                    {line_counts(solution)[axis], 1, 1},
                    1,
                    [grid, axis](const Indices& at, std::vector<double>& numbers) {
                      numbers.push_back(line_position(grid, axis, at.first));
                    }});
  }
  write_vtk(file, solution, "RectilinearGrid", "Coordinates", axes);
}

void write_vts(StagedFile& file, const DistributedSolution& solution) {
  const Grid* grid = solution.grid();
  const bool is_curved = grid != nullptr && has_angle(*grid);
  const auto add_point = [grid, is_curved](const Indices& at, std::vector<double>& numbers) {
    PerAxis<double> point;
    for (const Axis axis : all_axes) point[axis] = line_position(grid, axis, at[axis]);
    if (is_curved) point = detail::cartesian_position(*grid, point);
    numbers.insert(numbers.end(), {point.first, point.second, point.third});
  };
  const GeometryArray points{"points", line_counts(solution), 3, add_point};
  write_vtk(file, solution, "StructuredGrid", "Points", {&points, 1});
}

}  // namespace linewise
