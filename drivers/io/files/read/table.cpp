// A text table: lines of title and header, then rows that all hold the same count of numbers. What
// could be read in two ways is refused, with its line.
#include <linewise/drivers/io/files/read/point_list.hpp>
#include <linewise/drivers/io/files/read/readers.hpp>
#include <linewise/drivers/io/files/read/table_line.hpp>
#include <linewise/drivers/io/text/text.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <span>

namespace linewise {
namespace {

struct Line {
  Index number = 0;
  std::string_view content;
};

[[noreturn]] void refuse(const Line& line, const std::string& reason) {
  throw InputError(std::to_string(line.number), reason);
}

std::vector<Line> lines_with_content(std::string_view text) {
  std::vector<Line> lines;
  for (Index number = 1; !text.empty(); ++number) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    const std::string_view content = content_of(text.substr(0, end));
    if (!content.empty()) lines.push_back({number, content});
    text.remove_prefix(std::min(end + 1, text.size()));
  }
  return lines;
}

bool is_digit(char c) { return c >= '0' && c <= '9'; }

bool is_number(std::string_view word) { return parse_number(word).has_value(); }

// A word of a title or a header, as against a number, a mistyped one, or the mark of a missing one.
bool is_prose(std::string_view word) {
  constexpr std::array<std::string_view, 7> missing{"na", "n/a", "null", "none", "-", "--", "?"};
  if (word.empty() || word.starts_with('#') || is_number(word) ||
      std::ranges::count(missing, lower_case(word)) > 0)
    return false;
  if (word >= "\uFF0B" && word < "\uFF1A") return false;  // a full-width sign or digit
  const std::size_t digit = word.find_first_of("0123456789");
  if (digit == std::string_view::npos) return true;
  const std::string_view stem = word.substr(0, digit);
  return !stem.ends_with('.') && !word.substr(digit + 1).starts_with('.') &&
         std::ranges::any_of(stem, [](char c) { return (c | 0x20) >= 'a' && (c | 0x20) <= 'z'; });
}

bool has_prose(const Line& line) { return std::ranges::any_of(words_of(line.content), is_prose); }

// Passing over a first row that has a label, a unit or a slip in it would shift the whole array.
void require_heading(const Line& line, Index columns) {
  const std::vector<std::string_view> words = words_of(line.content);
  const Index count = std::ssize(words);
  const Index prose = std::ranges::count_if(words, is_prose);
  const Index leading_numbers = std::ranges::find_if_not(words, is_number) - words.begin();
  const bool labelled_row = count == columns + 1 && prose == 1;
  if (leading_numbers >= columns || (count == columns && 2 * prose <= count) || labelled_row) {
    refuse(line,
           fmt::format(
               "{} mixes words and numbers; start a title with #, and keep a row to numbers alone",
               excerpt(line.content)));
  }
}

// Reads numbers with decimal points or decimal commas, and sees that the table keeps to one.
class NumberReader {
 public:
  explicit NumberReader(Separator separator) : separator_(separator) {}

  double read(const Line& line, std::string_view field, bool may_be_nan) {
    if (field.empty()) refuse(line, "a field is empty; give every entry, and no row labels");
    const std::size_t comma = field.find(',');
    std::string respelled;
    if (comma != std::string_view::npos) respelled.assign(field)[comma] = '.';
    const std::optional<double> value = parse_number(respelled.empty() ? field : respelled);
    if (!value || respelled.ends_with('.') || (comma == 0 && separator_ == Separator::blanks)) {
      refuse(line, fmt::format("{} is not a number; write numbers such as -1234.5 or 1e-3, with "
                               "one kind of separator between them, and start a comment with #",
                               excerpt(field)));
    }
    if (!std::isfinite(*value) && !(may_be_nan && std::isnan(*value)))
      refuse(line, fmt::format("{} is not finite; give a finite number", excerpt(field)));
    if (comma != std::string_view::npos) {
      note_comma({line.number, field});
    } else if (point_.number == 0 && field.find('.') != std::string_view::npos) {
      point_ = {line.number, field};
    }
    return *value;
  }

  void require_one_reading() const {
    if (comma_.number == 0) return;
    if (point_.number != 0) {
      refuse(comma_, fmt::format("{} has a decimal comma or a thousands separator, and {} in line "
                                 "{} has a point; use decimal points alone",
                                 excerpt(comma_.content), excerpt(point_.content), point_.number));
    }
    if (!comma_is_decimal_) {
      refuse(comma_,
             fmt::format(
                 "{} may have a decimal comma or a thousands separator; use decimal points alone",
                 excerpt(comma_.content)));
    }
  }

 private:
  // "1,234" may be a thousand and more; "0,234", "1,23" and "1234,567" may not.
  void note_comma(const Line& field) {
    if (comma_.number == 0) comma_ = field;
    const std::string_view text = field.content.substr(field.content.find_first_of("0123456789,"));
    const std::size_t comma = text.find(',');
    const bool grouped = comma >= 1 && comma <= 3 && text.front() != '0' &&
                         text.size() == comma + 4 &&
                         std::ranges::all_of(text.substr(comma + 1), is_digit);
    comma_is_decimal_ = comma_is_decimal_ || !grouped;
  }

  Separator separator_;
  Line point_;  // the first field with each mark
  Line comma_;
  bool comma_is_decimal_ = false;
};

// In "1,05" and "12,000.5" the comma does not separate: nobody writes a number as 05.
void require_separating_commas(const Line& line, std::span<const std::string_view> fields) {
  for (std::size_t i = 1; i < fields.size(); ++i) {
    const std::string_view field = fields[i];
    if (field.size() > 1 && field[0] == '0' && is_digit(field[1]) &&
        field.data() == fields[i - 1].data() + fields[i - 1].size() + 1) {
      refuse(line, fmt::format("the comma before {} looks like a decimal comma or a thousands "
                               "separator; use decimal points alone",
                               excerpt(field)));
    }
  }
}

// "1,5" is one number or two. Under a header of one name it is more likely one, but not surely.
void require_header_of_two(const Line& heading, std::span<const Line> rows) {
  const auto could_be_one_number = [](const Line& row) {
    const std::size_t comma = row.content.find(',');
    return row.content.find_first_of(". \t;|\"") == std::string_view::npos &&
           comma != std::string_view::npos && is_digit(row.content[comma + 1]);
  };
  if (heading.content.find(',') == std::string_view::npos &&
      std::ranges::all_of(rows, could_be_one_number)) {
    refuse(rows.front(), fmt::format("{} may be two numbers, or one with a decimal comma; use "
                                     "decimal points, or name both columns in line {}",
                                     excerpt(rows.front().content), heading.number));
  }
}

struct Table {
  std::vector<double> numbers;
  Index columns = 0;
};

// In the `solution_at` column, a NaN marks an inactive point.
Table read_rows(std::span<const Line> rows, Index solution_at) {
  Separator separator = Separator::none;
  for (const Line& row : rows) separator = std::max(separator, separator_of(row.content));
  // Rows that begin with the same count of empty fields come from a table placed inside a sheet.
  std::vector<std::string_view> fields;
  const auto split_and_count_margin = [&](const Line& row) {
    split_fields(row.content, separator, fields);
    return std::ranges::find_if_not(fields, &std::string_view::empty) - fields.begin();
  };
  Index margin = split_and_count_margin(rows.front());
  for (std::size_t i = 1; i < rows.size() && margin > 0; ++i)
    margin = std::min<Index>(margin, split_and_count_margin(rows[i]));

  Table table;
  NumberReader reader(separator);
  for (const Line& row : rows) {
    split_fields(row.content, separator, fields);
    const std::span<const std::string_view> entries = std::span(fields).subspan(margin);
    for (Index column = 0; column < std::ssize(entries); ++column) {
      table.numbers.push_back(reader.read(row, entries[column], column == solution_at));
    }
    if (separator == Separator::comma) require_separating_commas(row, entries);
    if (&row == rows.data()) table.columns = std::ssize(entries);
    if (std::ssize(entries) != table.columns) {
      refuse(row, fmt::format("the table is ragged or truncated: this row has {} where line {} has "
                              "{}; give every row the same count of numbers{}",
                              entries.size(), rows.front().number, table.columns,
                              separator == Separator::comma ? ", and use no decimal commas" : ""));
    }
  }
  reader.require_one_reading();
  return table;
}

}  // namespace

GridArray read_table(std::string_view text, bool may_be_line) {
  const std::vector<Line> lines = lines_with_content(text);
  const std::span<const Line> headings(lines.begin(), std::ranges::find_if_not(lines, has_prose));
  const std::span<const Line> rows = std::span(lines).subspan(headings.size());
  if (lines.empty() ||
      (rows.empty() && std::ranges::none_of(words_of(lines.back().content), is_number))) {
    throw InputError("", "the file holds no rows of numbers; it should hold a table");
  }
  if (rows.empty()) {
    refuse(lines.back(), fmt::format("{} has words in it, as every line has; keep the rows to "
                                     "numbers, with no labels or units",
                                     excerpt(lines.back().content)));
  }
  std::vector<Index> roles = headings.empty()
                                 ? std::vector<Index>()
                                 : point_list_columns(words_of(headings.back().content));
  if (roles.size() == 2 && !may_be_line) roles.clear();
  Table table = read_rows(rows, roles.empty() ? -1 : roles.back());
  if (!headings.empty()) {
    require_heading(headings.back(), table.columns);
    if (table.columns == 2) require_header_of_two(headings.back(), rows);
    if (std::ssize(roles) == table.columns) return array_of_points(table.numbers, roles);
  }
  std::vector<Index> shape{std::ssize(rows)};
  if (table.columns != 1) shape.push_back(table.columns);
  return stored_array(std::move(table.numbers), shape);
}

}  // namespace linewise
