#include <linewise/drivers/io/deck/value_reader.hpp>
#include <linewise/drivers/io/files/read/read_array.hpp>
#include <linewise/drivers/io/text/spelling.hpp>
#include <linewise/operators/sampling/quantity.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <limits>
#include <utility>

namespace linewise {
namespace {

bool looks_like_file(std::string_view text) {
  const std::string name = lower_case(text);
  return std::ranges::any_of(
      std::array{".npy", ".txt", ".csv", ".dat", ".h5", ".vtr", ".tif", ".tiff"},
      [&](const char* extension) { return name.ends_with(extension); });
}

Values read_formula(const Entry& entry, const Scope& scope, std::string_view wanted) {
  const std::string& text = entry.text(wanted);
  if (looks_like_file(text)) entry.fail_kind(wanted);
  Values values = entry.blame([&] { return compile_formula(text, scope); });
  if (values.constant() != nullptr && !std::isfinite(*values.constant())) {
    entry.fail(fmt::format("'{}' is {}; the value must be finite", abbreviated(text),
                           std::isnan(*values.constant()) ? "not a number" : "infinite"));
  }
  return values;
}

Values read_attached(const Entry& entry, const PerAxis<std::string>& variables) {
  if (entry.node().imaginary) entry.fail("the numbers are complex; give real ones");
  return entry.blame([&] { return entry.node().attached(variables); });
}

}  // namespace

ValueReader::ValueReader(const Entry& deck, std::filesystem::path folder)
    : folder_(std::move(folder)) {
  const std::optional<Entry> constants = deck.find("constants");
  if (!constants) return;
  for (const Entry& constant : constants->entries()) {
    if (numbers_.constants.size() == max_constants) {
      constant.fail(fmt::format("too many constants; the limit is {}", max_constants));
    }
    constant.blame([&] { require_constant_name(constant.key()); });
    const double value = number(constant);
    numbers_.constants.emplace(constant.key(), value);
  }
}

void ValueReader::set_variables(const PerAxis<std::string>& variables) {
  formulas_ = {variables, numbers_.constants};
}

void ValueReader::set_fields(std::vector<std::string> names, Fields fields) {
  formulas_.fields = std::move(names);
  fields_ = std::move(fields);
}

double ValueReader::number(const Entry& entry) const {
  return *read_formula(entry, numbers_, "a number").constant();
}

Index ValueReader::whole_number(const Entry& entry, Index least, Index most) const {
  const double value = number(entry);
  const double whole = std::round(value);
  // A formula such as 0.3/0.1 misses its whole number by a rounding or two.
  const double slack = std::min(8 * std::numeric_limits<double>::epsilon() * std::abs(whole), 1e-3);
  if (std::abs(value - whole) > slack || whole < static_cast<double>(least) ||
      whole > static_cast<double>(most)) {
    entry.fail(
        fmt::format("the value is {}; give a whole number from {} to {}", value, least, most));
  }
  return static_cast<Index>(whole);
}

std::function<double(double)> ValueReader::curve(const Entry& entry,
                                                 const std::string& variable) const {
  const std::string wanted = "a formula of " + variable;
  const Values formula = entry.is(Node::Kind::attached)
                             ? read_attached(entry, {variable})
                             : read_formula(entry, {{variable}, numbers_.constants}, wanted);
  if (formula.array() != nullptr) entry.fail_kind(wanted);
  return [formula](double argument) {
    return formula.constant() != nullptr ? *formula.constant()
                                         : formula.function()->evaluate(argument, 0, 0);
  };
}

ValueReader::Dataset ValueReader::dataset(const Entry& entry) {
  entry.require_keys_among({"file", "dataset"});
  if (!entry.find("file")) entry.fail("no file is named; write {file: PATH}");
  const std::optional<Entry> name = entry.find("dataset");
  files_.push_back({entry.path(), folder_ / read_path(entry.at("file"))});
  return {files_.back().path, name ? name->text("the name of a dataset") : ""};
}

Values ValueReader::values(const Entry& entry, Wanted wanted) {
  if (entry.is(Node::Kind::attached)) return read_attached(entry, formulas_.variables);
  if (!entry.is(Node::Kind::map)) {
    if (!formulas_.fields.empty() && entry.is(Node::Kind::scalar) &&
        !looks_like_file(entry.text())) {
      const std::optional<FieldFormula> formula =
          entry.blame([&] { return compile_field_formula(entry.text(), formulas_); });
      if (formula) return fields_.values_of(*formula, wanted);
    }
    return read_formula(entry, formulas_, "a number, a formula or {file: PATH}");
  }
  const Dataset source = dataset(entry);
  const PerAxis<std::string>& axes = formulas_.variables;
  const bool has_one_axis = (axes.first == "x" || axes.first == "r") && axes.second.empty();
  GridArray array = entry.blame([&] { return read_array(source.path, source.name, has_one_axis); });
  array.read = [read = std::move(array.read), key = entry.path()](const Box& box, FieldView into) {
    try {
      read(box, into);
    } catch (const InputError& error) {
      throw InputError(key, error.what());
    }
  };
  return array;
}

namespace {

Values with_shape_among(const std::vector<std::vector<Index>>& shapes, Values result,
                        const Entry& entry) {
  const GridArray* array = result.array();
  const auto fits = [array](const std::vector<Index>& shape) {
    return detail::has_shape(array->shape, shape);
  };
  if (array == nullptr || std::ranges::any_of(shapes, fits)) return result;
  const std::vector<Index> transposed(array->shape.rbegin(), array->shape.rend());
  entry.fail(fmt::format(
      "the array is {}; it must be {}{}", detail::shape_text(array->shape),
      detail::shape_text(shapes.front()),
      std::ranges::count(shapes, transposed) > 0 ? ", and its transpose would fit" : ""));
}

}  // namespace

Values ValueReader::values(const Entry& entry, const std::vector<std::vector<Index>>& shapes) {
  return with_shape_among(shapes, values(entry), entry);
}

Values ValueReader::complex_values(const Entry& entry,
                                   const std::vector<std::vector<Index>>& shapes,
                                   std::optional<Values>& imaginary) {
  if (const Node& node = entry.node(); node.imaginary) {
    imaginary = entry.blame(node.imaginary);
    return with_shape_among(shapes, node.attached({}), entry);
  }
  if (!entry.is(Node::Kind::map) || entry.find("dataset")) return values(entry, shapes);
  const Dataset source = dataset(entry);
  const std::optional<ComplexArray> array =
      entry.blame([&] { return read_complex_array(source.path); });
  if (!array) {
    files_.pop_back();
    return values(entry, shapes);
  }
  imaginary = array->imaginary;
  return with_shape_among(shapes, array->real, entry);
}

std::vector<double> ValueReader::list(const Entry& entry) {
  if (entry.is(Node::Kind::map)) {
    const Dataset source = dataset(entry);
    return entry.blame([&] { return read_list(source.path, source.name); });
  }
  if (!entry.is(Node::Kind::list)) entry.fail_kind();
  std::vector<double> numbers;
  for (const Entry& item : entry.items()) numbers.push_back(number(item));
  return numbers;
}

std::filesystem::path read_path(const Entry& entry) {
  const std::string& text = entry.text("a path");
  if (text.empty() || text.find('\0') != std::string::npos) entry.fail_kind("a path");
  const char* home = std::getenv("HOME");
  return text.starts_with("~/") && home != nullptr ? home + text.substr(1) : text;
}

}  // namespace linewise
