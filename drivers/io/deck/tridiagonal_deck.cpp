#include <linewise/drivers/io/deck/problems.hpp>
#include <linewise/drivers/io/text/text.hpp>
#include <linewise/linesolvers/support/choices.hpp>

#include <fmt/format.h>

#include <algorithm>

namespace linewise {
namespace {

constexpr Index max_unknowns = Index{1} << 52;  // a formula's i is exact up to here
constexpr Index max_series = Index{1} << 24;

void refuse_elliptic_keys(const Entry& deck) {
  for (const char* key : {"grid", "equation", "boundary", "fields", "regions", "effective"}) {
    if (const std::optional<Entry> entry = deck.find(key)) {
      entry->fail("a tridiagonal deck does not take this key; remove it, or `tridiagonal`");
    }
  }
  const std::optional<Entry> solver = deck.find("solver");
  if (!solver) return;
  for (const Entry& entry : solver->entries()) {
    const std::string& key = entry.key();
    if (key == "line_solver" || key == "exchange" || key == "tolerance" || key == "verify")
      continue;
    entry.fail(
        "a tridiagonal deck does not take this key; it takes line_solver, exchange, tolerance and "
        "verify");
  }
}

void refuse_real_only_keys(const Entry& deck, bool has_complex_matrix) {
  if (const std::optional<Entry> output = deck.find("output")) {
    for (const Entry& entry : output->entries()) {
      for (const Entry& item : entry.items()) {
        if (entry.key() == "solution" && lower_case(item.text()).ends_with(".npy")) continue;
        item.fail("the solution is complex, and only a .npy file holds that; name one");
      }
    }
  }
  const std::optional<Entry> solver = deck.find("solver");
  if (!solver || !has_complex_matrix) return;
  for (const Entry& entry : solver->entries()) {
    if ((entry.key() != "line_solver" && entry.key() != "exchange") || entry.text() == "auto")
      continue;
    entry.fail("complex matrices have one line solver and one exchange; remove this key");
  }
}

Centre centre_of(const Entry& row) {
  std::optional<Centre> found;
  for (const Entry& entry : row.entries()) {
    for (const auto& [name, centre] : detail::centre_names) {
      if (entry.key() != name) continue;
      if (found) {
        const auto [replaced, sum] = std::minmax(*found, centre);
        row.at(detail::name_of(sum))
            .fail(fmt::format("`{}` replaces `{}`; give one of the two", detail::name_of(sum),
                              detail::name_of(replaced)));
      }
      found = centre;
    }
  }
  return found.value_or(Centre::diagonal);
}

std::optional<EndRow> read_end_row(const std::optional<Entry>& section, ValueReader& reader) {
  if (!section) return std::nullopt;
  EndRow row{.centre_is = centre_of(*section)};
  for (const Entry& entry : section->entries()) {
    const bool may_be_formula = entry.is(Node::Kind::scalar) || entry.is(Node::Kind::attached);
    const Values values = may_be_formula ? reader.values(entry) : GridArray{};
    if (values.array() != nullptr) entry.fail_kind("a number, or a formula of m");
    (entry.key() == "lower" || entry.key() == "upper" ? row.inner : row.centre) = values;
  }
  return row;
}

}  // namespace

TridiagonalDeck read_tridiagonal(const Entry& deck, ValueReader& reader) {
  refuse_elliptic_keys(deck);
  const Entry section = deck.at("tridiagonal");
  reader.set_variables({"i", "m"});
  TridiagonalDeck result;
  if (const std::optional<Entry> series = section.find("series")) {
    result.series = reader.whole_number(*series, 1, max_series);
  }
  result.rows = reader.whole_number(section.at("rows"), 1, max_unknowns / result.series);
  if (const std::optional<Entry> periodic = section.find("periodic"))
    result.periodic = periodic->flag();

  const auto read = [&](std::string_view key, std::optional<Values>& imaginary) {
    return reader.complex_values(section.at(key), array_shapes(result), imaginary);
  };
  result.centre_is = centre_of(section);
  result.lower = read("lower", result.imaginary.lower);
  result.centre = read(detail::name_of(result.centre_is), result.imaginary.centre);
  result.upper = read("upper", result.imaginary.upper);
  result.rhs = read("rhs", result.imaginary.rhs);
  result.first_row = read_end_row(section.find("first_row"), reader);
  result.last_row = read_end_row(section.find("last_row"), reader);
  if (result.imaginary.any()) refuse_real_only_keys(deck, result.imaginary.has_matrix());
  return result;
}

std::vector<std::vector<Index>> array_shapes(const TridiagonalDeck& deck) {
  return {{deck.rows, deck.series}, {deck.rows}, {deck.rows, 1}};
}

}  // namespace linewise
