#include <linewise/drivers/io/files/read/stored_array.hpp>
#include <linewise/drivers/io/text/descriptor.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/mman.h>
#include <sys/stat.h>

#include <algorithm>
#include <cassert>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <limits>

namespace linewise {
namespace {

// IEEE binary16: a sign, 5 bits of exponent and 10 of fraction.
struct Half {
  std::uint16_t bits;

  explicit operator double() const {
    const int exponent = (bits >> 10) & 31;
    const int fraction = bits & 1023;
    double size =
        exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
    if (exponent == 31)
      size = fraction == 0 ? std::numeric_limits<double>::infinity() : std::nan("");
    return bits >> 15 != 0 ? -size : size;
  }
};

template <class Number>
void convert(const char* from, Extent run, bool swapped, double* to, Index to_stride) {
  if (!swapped && run.stride == Index{sizeof(Number)} && to_stride == 1) {  // this one vectorises
    for (Index i = 0; i < run.count; ++i) {
      Number number;
      std::memcpy(&number, from + i * sizeof(Number), sizeof(Number));
      to[i] = static_cast<double>(number);
    }
    return;
  }
  for (Index i = 0; i < run.count; ++i) {
    std::array<char, sizeof(Number)> bytes;
    std::memcpy(bytes.data(), from + i * run.stride, sizeof(Number));
    if (swapped) std::ranges::reverse(bytes);
    to[i * to_stride] = static_cast<double>(std::bit_cast<Number>(bytes));
  }
}

template <class... Numbers>
Converter converter_of_size(Index bytes) {
  Converter found = nullptr;
  ((found = bytes == Index{sizeof(Numbers)} ? &convert<Numbers> : found), ...);
  return found;
}

struct BoxReader {
  SharedBytes bytes;
  Converter converter;
  bool swapped;
  Indices shape;
  Indices stride;  // in bytes

  // Goes in strips across the first axis, so that the cache lines of a transposed array are reused.
  void operator()(const Box& box, FieldView values) const {
    constexpr Index strip = 64;
    assert(box.size() == 0 || std::ranges::all_of(all_axes, [&](Axis axis) {
             return box.begin[axis] >= 0 && box.end(axis) <= shape[axis];
           }));
    for (Index i = 0; i < box.count.first; i += strip) {
      const Extent run{std::min(strip, box.count.first - i), stride.first};
      for (Index j = 0; j < box.count.second; ++j) {
        for (Index k = 0; k < box.count.third; ++k) {
          const Index offset = (box.begin.first + i) * stride.first +
                               (box.begin.second + j) * stride.second +
                               (box.begin.third + k) * stride.third;
          converter(bytes.view.data() + offset, run, swapped, &values(i, j, k),
                    values.stride.first);
        }
      }
    }
  }
};

struct Mapping {
  std::weak_ptr<void> start;
  std::size_t size = 0;
};

std::vector<Mapping>& mappings() {
  thread_local std::vector<Mapping> known;
  return known;
}

[[noreturn]] void refuse_file() {
  throw InputError("", fmt::format("cannot read the file: {}", std::strerror(errno)));
}

}  // namespace

SharedBytes map_file(const std::filesystem::path& path) {
  // Without O_NONBLOCK, opening a pipe would wait for its writer.
  const Descriptor file(path, O_RDONLY | O_NONBLOCK);
  struct stat status {};
  if (file.get() < 0 || fstat(file.get(), &status) != 0) refuse_file();
  if (!S_ISREG(status.st_mode)) {
    throw InputError("", "this is a folder, a pipe or a device; an array must be in a file");
  }
  if (status.st_size == 0) throw InputError("", "the file is empty; it should hold an array");
  const std::size_t size = status.st_size;
  void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, file.get(), 0);
  if (start == MAP_FAILED && errno == ENOMEM) throw std::bad_alloc();
  if (start == MAP_FAILED) refuse_file();
  const std::shared_ptr<void> owner(start, [size](void* pages) { munmap(pages, size); });
  std::erase_if(mappings(), [](const Mapping& known) { return known.start.expired(); });
  mappings().push_back({owner, size});
  return {owner, {static_cast<const char*>(start), size}};
}

void release_mapped_pages() {
  for (const Mapping& known : mappings()) {
    if (const std::shared_ptr<void> start = known.start.lock())
      madvise(start.get(), known.size, MADV_DONTNEED);
  }
}

Converter converter_for(const NumberType& type) {
  if (type.kind == NumberKind::real) return converter_of_size<Half, float, double>(type.bytes);
  if (type.kind == NumberKind::signed_integer) {
    return converter_of_size<std::int8_t, std::int16_t, std::int32_t, std::int64_t>(type.bytes);
  }
  return converter_of_size<std::uint8_t, std::uint16_t, std::uint32_t, std::uint64_t>(type.bytes);
}

bool can_convert(const NumberType& type) { return converter_for(type) != nullptr; }

void require_array_shape(const std::vector<Index>& shape) {
  if (shape.empty() || shape.size() > 3) {
    throw InputError("",
                     fmt::format("the array has {} dimensions; it can have 1 to 3", shape.size()));
  }
  double entries = 1;
  for (const Index count : shape) entries *= static_cast<double>(std::max<Index>(count, 0));
  if (entries < 1 || entries > 0x1p59) {
    throw InputError("",
                     fmt::format("the array has the shape {}; it must hold from 1 to 2^59 entries",
                                 fmt::join(shape, " x ")));
  }
}

Indices counts_of(const std::vector<Index>& shape) {
  Indices count{1, 1, 1};
  for (std::size_t axis = 0; axis < shape.size(); ++axis) count[all_axes[axis]] = shape[axis];
  return count;
}

GridArray stored_array(const SharedBytes& bytes, const NumberType& type,
                       const std::vector<Index>& shape, StorageOrder order, Index part) {
  assert(can_convert(type));
  require_array_shape(shape);
  const Indices count = counts_of(shape);
  const Index needed = product(count) * type.parts * type.bytes;
  if (std::ssize(bytes.view) != needed) {
    throw InputError(
        "",
        fmt::format("the file {}: the shape {} takes {} bytes of data, and there are "
                    "{}; save the array again",
                    std::ssize(bytes.view) < needed ? "is truncated" : "holds more than its array",
                    fmt::join(shape, " x "), needed, bytes.view.size()));
  }
  Indices stride = strides_of(count, order);
  for (const Axis axis : all_axes) stride[axis] *= type.parts * type.bytes;
  const SharedBytes from{bytes.owner, bytes.view.substr(part * type.bytes)};
  return {shape,
          BoxReader{from, converter_for(type), type.endian != std::endian::native, count, stride}};
}

GridArray stored_array(std::vector<double> numbers, const std::vector<Index>& shape) {
  const std::shared_ptr<const std::vector<double>> owner =
      std::make_shared<std::vector<double>>(std::move(numbers));
  const std::string_view view(reinterpret_cast<const char*>(owner->data()),
                              owner->size() * sizeof(double));
  return stored_array({owner, view}, NumberType{}, shape, StorageOrder::c);
}

}  // namespace linewise
