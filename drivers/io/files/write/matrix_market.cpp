#include <linewise/drivers/io/files/write/matrix_market.hpp>
#include <linewise/drivers/io/files/write/staged_file.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <iterator>
#include <utility>
#include <vector>

namespace linewise {
namespace {

using LocalRow = TpetraMap::local_ordinal_type;

// "-1.2345678901234567e-308" and the end of its line. fmt writes the fewest digits that give the
// bits back.
constexpr std::size_t longest_value = 25;

std::string header(std::string_view form, const Lattice& unknowns, const std::string& sizes) {
  std::vector<Index> counts;
  for (const Axis axis : axes_of(unknowns.dimensions)) counts.push_back(unknowns.count[axis]);
  return fmt::format(
      "%%MatrixMarket matrix {} real general\n% {} unknowns, the first axis fastest\n{}\n", form,
      fmt::join(counts, " x "), sizes);
}

std::string own_entries(const TpetraMatrix& matrix) {
  const TpetraMatrix::local_matrix_host_type local = matrix.getLocalMatrixHost();
  const TpetraMap& rows = *matrix.getRowMap();
  const TpetraMap& columns = *matrix.getColMap();
  const std::size_t longest_index = std::to_string(rows.getGlobalNumElements()).size() + 1;
  std::string text;
  text.reserve(local.values.extent(0) * (2 * longest_index + longest_value));
  std::vector<std::pair<Index, double>> entries;
  for (LocalRow row = 0; row <= rows.getMaxLocalIndex(); ++row) {
    // Tpetra puts the columns of other ranks last.
    entries.clear();
    for (std::size_t at = local.graph.row_map(row); at < local.graph.row_map(row + 1); ++at) {
      entries.emplace_back(columns.getGlobalElement(local.graph.entries(at)), local.values(at));
    }
    std::ranges::sort(entries);
    for (const auto& [column, value] : entries) {
      fmt::format_to(std::back_inserter(text), "{} {} {}\n", rows.getGlobalElement(row) + 1,
                     column + 1, value);
    }
  }
  return text;
}

std::string own_values(const TpetraVector& vector) {
  const TpetraVector::dual_view_type::t_host::const_type values =
      vector.getLocalViewHost(Tpetra::Access::ReadOnly);
  std::string text;
  text.reserve(vector.getLocalLength() * longest_value);
  for (std::size_t row = 0; row < vector.getLocalLength(); ++row) {
    fmt::format_to(std::back_inserter(text), "{}\n", values(row, 0));
  }
  return text;
}

void write_text(MPI_Comm comm, const std::filesystem::path& path, const std::string& heading,
                const std::function<std::string()>& own_lines) {
  std::string lines;
  collectively(comm, [&] { lines = own_lines(); });
  StagedFile file(comm, path);
  file.append_once(heading);
  file.append(lines);
  file.commit();
}

}  // namespace

void write_matrix(MPI_Comm comm, const std::filesystem::path& path, const CrsSystem& system) {
  const std::string sizes = fmt::format("{0} {0} {1}", product(system.unknowns.count),
                                        system.matrix->getGlobalNumEntries());
  write_text(comm, path, header("coordinate", system.unknowns, sizes),
             [&] { return own_entries(*system.matrix); });
}

void write_rhs(MPI_Comm comm, const std::filesystem::path& path, const CrsSystem& system) {
  const std::string sizes = fmt::format("{} 1", product(system.unknowns.count));
  write_text(comm, path, header("array", system.unknowns, sizes),
             [&] { return own_values(*system.rhs); });
}

}  // namespace linewise
