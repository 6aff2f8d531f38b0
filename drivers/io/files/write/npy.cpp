// Version 1.0 of NumPy's format, in C order.
#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/write/writers.hpp>
#include <linewise/operators/sampling/quantity.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>

namespace linewise {
namespace {

// The counts of any array fit, and the numbers start on a multiple of 64 bytes, as NumPy asks.
constexpr std::size_t header_size = 128;

std::string header_for(const DistributedSolution& solution) {
  const std::vector<Index> shape = detail::as_shape(solution.shape(), solution.dimensions());
  std::string header(npy_magic);
  header += {1, 0, static_cast<char>(header_size - npy_magic.size() - 4), 0};
  header += fmt::format("{{'descr': '{}{}', 'fortran_order': False, 'shape': ({}{}), }}",
                        std::endian::native == std::endian::little ? '<' : '>',
                        solution.is_complex() ? "c16" : "f8", fmt::join(shape, ", "),
                        shape.size() == 1 ? "," : "");
  header.resize(header_size - 1, ' ');
  return header + '\n';
}

}  // namespace

void write_npy(StagedFile& file, const DistributedSolution& solution) {
  file.append_once(header_for(solution));
  append_values(file, solution, StorageOrder::c);
}

}  // namespace linewise
