// NumPy's format: a magic string, a version, the length of the header, the header (a Python
// dictionary of 'descr', 'fortran_order' and 'shape'), and the numbers.
#include <linewise/drivers/io/files/formats.hpp>
#include <linewise/drivers/io/files/read/readers.hpp>
#include <linewise/drivers/io/files/read/scanner.hpp>
#include <linewise/drivers/io/text/text.hpp>

#include <fmt/format.h>

#include <optional>

namespace linewise {
namespace {

struct Header {
  std::optional<NumberType> type;
  std::optional<StorageOrder> order;
  std::optional<std::vector<Index>> shape;
};

[[noreturn]] void refuse_header() {
  throw InputError("", "the .npy header is damaged; save the array again with numpy.save");
}

[[noreturn]] void refuse_type(const std::string& found) {
  throw InputError(
      "", fmt::format("the array holds {}; save it as float64, float32 or integers", found));
}

template <class T>
T required(const std::optional<T>& value) {
  if (!value) refuse_header();
  return *value;
}

// "<f8" is a little-endian real of 8 bytes.
NumberType scan_type(Scanner& scanner) {
  if (scanner.take("[")) refuse_type("records with named fields");
  const std::string_view code = required(scanner.quoted());
  Scanner parts(code);
  NumberType type;
  if (parts.take("<")) {
    type.endian = std::endian::little;
  } else if (parts.take(">")) {
    type.endian = std::endian::big;
  } else if (!parts.take("|")) {
    parts.take("=");
  }
  if (parts.take("c")) {
    type.parts = 2;
  } else if (parts.take("i")) {
    type.kind = NumberKind::signed_integer;
  } else if (parts.take("u") || parts.take("b")) {
    type.kind = NumberKind::unsigned_integer;
  } else if (!parts.take("f")) {
    refuse_type("entries of type " + excerpt(code));
  }
  type.bytes = parts.integer().value_or(0) / type.parts;
  if (!parts.at_end() || !can_convert(type)) refuse_type("numbers of type " + excerpt(code));
  return type;
}

StorageOrder scan_order(Scanner& scanner) {
  if (scanner.take("True")) return StorageOrder::fortran;
  if (!scanner.take("False")) refuse_header();
  return StorageOrder::c;
}

std::vector<Index> scan_shape(Scanner& scanner) {
  if (!scanner.take("(")) refuse_header();
  std::vector<Index> shape;
  while (const std::optional<Index> count = scanner.integer()) {
    shape.push_back(*count);
    scanner.take("L");  // as Python 2 wrote it
    if (!scanner.take(",")) break;
  }
  if (!scanner.take(")")) refuse_header();
  return shape;
}

Header scan_header(Scanner scanner) {
  if (!scanner.take("{")) refuse_header();
  Header header;
  while (const std::optional<std::string_view> key = scanner.quoted()) {
    if (!scanner.take(":")) refuse_header();
    if (key == "descr" && !header.type) {
      header.type = scan_type(scanner);
    } else if (key == "fortran_order" && !header.order) {
      header.order = scan_order(scanner);
    } else if (key == "shape" && !header.shape) {
      header.shape = scan_shape(scanner);
    } else {
      refuse_header();
    }
    if (!scanner.take(",")) break;
  }
  if (!scanner.take("}") || !scanner.at_end()) refuse_header();
  return header;
}

}  // namespace

GridArray read_npy(const SharedBytes& file) {
  const std::vector<GridArray> parts = read_npy_parts(file);
  if (parts.size() > 1) refuse_type("complex numbers");
  return parts.front();
}

std::vector<GridArray> read_npy_parts(const SharedBytes& file) {
  std::string_view rest = file.view;
  const auto take = [&rest](std::size_t count) {
    if (rest.size() < count) {
      throw InputError("", "the file is truncated in its .npy header; save the array again");
    }
    const std::string_view taken = rest.substr(0, count);
    rest.remove_prefix(count);
    return taken;
  };
  if (take(npy_magic.size()) != npy_magic) {
    throw InputError(
        "", "this is not a .npy file; write it with numpy.save, or name a text table .txt");
  }
  const int major = static_cast<unsigned char>(take(2).front());
  if (major < 1 || major > 3) {
    throw InputError("", fmt::format("the .npy format has version {}; we read 1 to 3", major));
  }
  std::size_t length = 0;
  for (int byte = 0; byte < (major == 1 ? 2 : 4); ++byte) {
    length |= std::size_t{static_cast<unsigned char>(take(1).front())} << (8 * byte);
  }
  const Header header = scan_header(Scanner(take(length)));
  std::vector<GridArray> parts(required(header.type).parts);
  for (Index part = 0; part < std::ssize(parts); ++part) {
    parts[part] = stored_array({file.owner, rest}, required(header.type), required(header.shape),
                               required(header.order), part);
  }
  return parts;
}

}  // namespace linewise
