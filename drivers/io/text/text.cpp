#include <linewise/drivers/io/text/spelling.hpp>
#include <linewise/drivers/io/text/text.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <limits>
#include <memory>

namespace linewise {
namespace {

using namespace std::string_view_literals;

struct Encoding {
  const char* name;
  std::string_view mark;
};

// UTF-32LE comes first, because its mark begins with that of UTF-16LE.
constexpr std::array<Encoding, 4> wide_encodings{{{"UTF-32LE", "\xFF\xFE\0\0"sv},
                                                  {"UTF-32BE", "\0\0\xFE\xFF"sv},
                                                  {"UTF-16LE", "\xFF\xFE"sv},
                                                  {"UTF-16BE", "\xFE\xFF"sv}}};
constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";

// Null for an encoding whose unit is a byte. UTF-16 with no mark shows in the zero bytes of ASCII.
const char* wide_encoding_of(std::string_view bytes) {
  for (const Encoding& encoding : wide_encodings) {
    if (bytes.starts_with(encoding.mark)) return encoding.name;
  }
  const std::size_t units = std::min<std::size_t>(bytes.size() / 2, 256);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < 2 * units; ++i) zeros[i % 2] += bytes[i] == '\0' ? 1 : 0;
  if (2 * zeros[1] > units && 2 * zeros[0] < units) return "UTF-16LE";
  if (2 * zeros[0] > units && 2 * zeros[1] < units) return "UTF-16BE";
  return nullptr;
}

// Appends the longest valid start of `bytes` to `text` as UTF-8, and returns the rest.
class Decoder {
 public:
  explicit Decoder(const char* encoding) : state_(iconv_open("UTF-8", encoding)) {
    if (reinterpret_cast<std::intptr_t>(state_) == -1) {
      throw InputError("", fmt::format("this system cannot read {}; save it as UTF-8", encoding));
    }
  }
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  ~Decoder() { iconv_close(state_); }

  std::string_view append(std::string_view bytes, std::string& text) {
    char* input = const_cast<char*>(bytes.data());
    std::size_t left = bytes.size();
    std::array<char, 4096> buffer;
    for (bool more = left > 0; more;) {
      char* output = buffer.data();
      std::size_t room = buffer.size();
      const std::size_t result = iconv(state_, &input, &left, &output, &room);
      more = result == static_cast<std::size_t>(-1) && errno == E2BIG;
      text.append(buffer.data(), output);
    }
    return {input, left};
  }

 private:
  iconv_t state_;
};

std::size_t last_line_of(std::string_view text) { return std::ranges::count(text, '\n') + 1; }

[[noreturn]] void refuse_zero_byte(std::string_view before) {
  throw InputError("", fmt::format("line {} holds a zero byte, so this is not text; save it as "
                                   "plain text, in UTF-8",
                                   last_line_of(before)));
}

std::string decode_wide(std::string_view bytes, const char* encoding) {
  std::string text;
  if (!Decoder(encoding).append(bytes, text).empty()) {
    throw InputError("", fmt::format("the {} text is damaged or cut short in line {}; save it "
                                     "again, in UTF-8",
                                     encoding, last_line_of(text)));
  }
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    refuse_zero_byte(std::string_view(text).substr(0, zero));
  }
  return text;
}

// Decides byte by byte, since a file that two editors have touched may hold both encodings.
std::string decode_narrow(std::string_view bytes) {
  if (const std::size_t zero = bytes.find('\0'); zero != std::string_view::npos) {
    refuse_zero_byte(bytes.substr(0, zero));
  }
  if (std::ranges::all_of(bytes, [](unsigned char c) { return c < 0x80; })) {
    return std::string(bytes);
  }
  Decoder utf8("UTF-8");
  Decoder windows("WINDOWS-1252");
  std::string text;
  for (bytes = utf8.append(bytes, text); !bytes.empty();
       bytes = utf8.append(bytes.substr(1), text)) {
    if (!windows.append(bytes.substr(0, 1), text).empty()) text += "\uFFFD";
  }
  return text;
}

// Also drops the marks that joining files leaves at the start of a line, and the end mark of DOS.
void normalise_lines(std::string& text) {
  if (text.ends_with('\x1A')) text.pop_back();
  std::size_t kept = 0;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool line_start = kept == 0 || text[kept - 1] == '\n';
    if (line_start && text.compare(i, utf8_mark.size(), utf8_mark) == 0) {
      i += utf8_mark.size() - 1;
    } else if (text[i] != '\r') {
      text[kept++] = text[i];
    } else if (text[i + 1] != '\n') {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
}

// For a number that from_chars finds out of range: is it too small rather than too large?
bool underflows(std::string_view digits) {
  const std::size_t mark = std::min(digits.find_first_of("eE"), digits.size());
  const double point = static_cast<double>(std::min(digits.find('.'), mark));
  const double leading = static_cast<double>(digits.find_first_of("123456789"));
  const double exponent = mark < digits.size() ? *parse_number(digits.substr(mark + 1)) : 0;
  return point - leading + exponent < 0;
}

}  // namespace

std::string decode_text(std::string_view bytes) {
  const char* wide = wide_encoding_of(bytes);
  std::string text = wide != nullptr ? decode_wide(bytes, wide) : decode_narrow(bytes);
  normalise_lines(text);
  return text;
}

std::string read_text_file(const std::filesystem::path& path, std::size_t max_bytes) {
  const auto close = [](std::FILE* stream) { std::fclose(stream); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rb"), close);
  std::string bytes;
  std::array<char, 4096> buffer;
  while (file && std::feof(file.get()) == 0 && std::ferror(file.get()) == 0) {
    bytes.append(buffer.data(), std::fread(buffer.data(), 1, buffer.size(), file.get()));
    if (bytes.size() > max_bytes) {
      throw InputError(path, fmt::format("the file is over the limit of {} bytes", max_bytes));
    }
  }
  if (!file || std::ferror(file.get()) != 0) {
    throw InputError(path, fmt::format("cannot read the file: {}", std::strerror(errno)));
  }
  try {
    return decode_text(bytes);
  } catch (const InputError& error) {
    throw InputError(path, error.reason());
  }
}

std::optional<double> parse_number(std::string_view text) {
  constexpr std::string_view typeset_minus = "\u2212";
  const bool negative = text.starts_with('-') || text.starts_with(typeset_minus);
  if (negative || text.starts_with('+')) {
    text.remove_prefix(text.starts_with(typeset_minus) ? typeset_minus.size() : 1);
  }
  if (text.empty() || text.front() == '-') return std::nullopt;

  double value = 0;
  const char* end = text.data() + text.size();
  const std::from_chars_result result = std::from_chars(text.data(), end, value);
  if (result.ec == std::errc::invalid_argument) return std::nullopt;
  if (result.ptr != end) {
    if (*result.ptr != 'd' && *result.ptr != 'D') return std::nullopt;
    std::string respelled(text);
    respelled[result.ptr - text.data()] = 'e';
    return parse_number(negative ? "-" + respelled : respelled);
  }
  if (result.ec == std::errc::result_out_of_range) {
    value = underflows(text) ? 0 : std::numeric_limits<double>::infinity();
  }
  return negative ? -value : value;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string excerpt(std::string_view text) {
  std::string result = abbreviated(text, 40);
  std::ranges::replace_if(
      result, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  return fmt::format("'{}'", result);
}

}  // namespace linewise
