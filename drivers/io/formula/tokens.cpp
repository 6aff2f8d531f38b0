#include <linewise/drivers/io/formula/functions.hpp>
#include <linewise/drivers/io/formula/tokens.hpp>
#include <linewise/drivers/io/text/spelling.hpp>
#include <linewise/drivers/io/text/text.hpp>
#include <linewise/linesolvers/registry.hpp>

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numbers>
#include <optional>
#include <utility>

namespace linewise {
namespace {

using Kind = Token::Kind;
using Spelling = std::pair<std::string_view, std::string_view>;

// What is typed, and what it means. A symbol comes before those that it starts with.
constexpr std::array<Spelling, 20> operators{
    {{"**", "^"},     {"<=", "<="},    {">=", ">="},    {"==", "=="}, {"!=", "!="},
     {"&&", "&&"},    {"||", "||"},    {"<", "<"},      {">", ">"},   {"+", "+"},
     {"-", "-"},      {"\u2212", "-"}, {"\u2013", "-"}, {"*", "*"},   {"\u00d7", "*"},
     {"\u00b7", "*"}, {"/", "/"},      {"^", "^"},      {"?", "?"},   {":", ":"}}};

// What other languages have, and what to write here.
constexpr std::array<Spelling, 11> foreign_symbols{
    {{"=", "a formula assigns nothing; compare with =="},
     {"%", "write mod(a, b)"},
     {"&", "write &&"},
     {"|", "write || for or, and abs(a) for |a|"},
     {"!", "write a == 0"},
     {"[", "use round brackets"},
     {"{", "use round brackets"},
     {";", "separate arguments with commas"},
     {"and", "write &&"},
     {"or", "write ||"},
     {"if", "write test ? a : b"}}};

constexpr std::string_view decimal_comma =
    "a decimal comma; write 0.5 with a point, and 1000 with no separator";

bool is_name_letter(char letter) {
  return (letter >= 'a' && letter <= 'z') || (letter >= 'A' && letter <= 'Z') || letter == '_' ||
         is_digit(letter);
}

bool is_comparison(std::string_view symbol) { return symbol.find_first_of("<>=") != symbol.npos; }

struct Meaning {
  std::string name;
  Token token;
};

std::vector<Meaning> meanings_in(const Scope& scope) {
  std::vector<Meaning> meanings;
  for (const Axis axis : all_axes) {
    if (scope.variables[axis].empty()) continue;
    meanings.push_back({scope.variables[axis], {.kind = Kind::variable, .variable = axis}});
  }
  for (const auto& [name, value] : scope.constants) meanings.push_back({name, {.value = value}});
  for (std::size_t field = 0; field < scope.fields.size(); ++field) {
    meanings.push_back({scope.fields[field], {.kind = Kind::field, .field = field}});
  }
  meanings.push_back({"pi", {.value = std::numbers::pi}});
  meanings.push_back({"e", {.value = std::numbers::e}});
  return meanings;
}

// The whole formula, or what lies in one pair of brackets.
struct Level {
  const FormulaFunction* function = nullptr;
  int arguments = 1;
  int open_conditions = 0;  // question marks that wait for their colons
  bool comparing = false;
  bool comma_between_digits = false;
};

class Reader {
 public:
  Reader(std::string_view text, const Scope& scope) : text_(text), scope_(scope) {}

  std::vector<Token> read() {
    skip_spaces();
    if (rest().empty()) throw InputError("", "the value is empty; give a number or a formula");
    while (true) {
      while (!read_operand()) continue;
      while (take(")")) close_bracket();
      if (rest().empty()) break;
      read_operator();
    }
    if (levels_.size() > 1) fail("a ')' is missing; close each bracket");
    end_argument();
    return tokens_;
  }

 private:
  [[noreturn]] void fail(std::string_view problem) const {
    const std::size_t from =
        text_.size() > 60 && at_ > 30 ? text_.find_first_of(" +-*/(", at_ - 30) : 0;
    const bool cut = from != 0 && from < at_;
    throw InputError("", fmt::format("in '{}{}': {}", cut ? "..." : "",
                                     abbreviated(text_.substr(cut ? from : 0)), problem));
  }

  std::string_view rest() const { return text_.substr(at_); }
  char letter(std::size_t index) const { return index < text_.size() ? text_[index] : '\0'; }

  void skip_spaces() {
    for (bool found = true; found;) {
      found = false;
      for (const std::string_view space : {" ", "\t", "\n", "\u00a0"}) {
        if (!rest().starts_with(space)) continue;
        at_ += space.size();
        found = true;
      }
    }
  }

  // Moves past `length` letters, which are returned, and past the spaces after them.
  std::string_view advance(std::size_t length) {
    last_word_ = text_.substr(at_, length);
    at_ += length;
    skip_spaces();
    return last_word_;
  }

  bool take(std::string_view symbol) {
    if (!rest().starts_with(symbol)) return false;
    advance(symbol.size());
    return true;
  }

  std::size_t end_of(bool (*belongs)(char), std::size_t from) const {
    while (belongs(letter(from))) ++from;
    return from;
  }

  // The name, the run of letters beyond ASCII, or the one symbol that comes next.
  std::string_view next_word() const {
    std::size_t end = end_of(is_name_letter, at_);
    if (end == at_)
      end = end_of([](char next) { return static_cast<unsigned char>(next) > 127; }, at_);
    return text_.substr(at_, std::max(end, at_ + 1) - at_);
  }

  bool at_number() const {
    return is_digit(letter(at_)) || (letter(at_) == '.' && is_digit(letter(at_ + 1)));
  }

  void refuse_foreign_symbol() const {
    for (const auto& [symbol, advice] : foreign_symbols) {
      if (next_word() == symbol) fail(fmt::format("'{}' cannot stand here; {}", symbol, advice));
    }
  }

  // False if it was only the start of one: a sign, or an opening bracket.
  bool read_operand() {
    if (take("+")) return false;
    if (take("-") || take("\u2212") || take("\u2013")) {
      if (!tokens_.empty() && tokens_.back().kind == Kind::negation) {
        tokens_.pop_back();
      } else {
        tokens_.push_back({Kind::negation, "-"});
      }
      return false;
    }
    if (take("(")) {
      open_bracket(nullptr);
      return false;
    }
    if (at_number()) {
      read_number();
      return true;
    }
    if (is_name_letter(letter(at_))) return read_name();
    if (rest().empty()) fail(fmt::format("nothing follows '{}'; a value must", last_word_));
    refuse_foreign_symbol();
    fail(fmt::format("'{}' stands where a number, a name or '(' should", next_word()));
  }

  void read_number() {
    std::size_t end = end_of(is_digit, at_);
    if (letter(end) == '.') end = end_of(is_digit, end + 1);
    if (std::string_view("eEdD").find(letter(end)) != std::string_view::npos) {
      const std::size_t digits = end + (letter(end + 1) == '+' || letter(end + 1) == '-' ? 2 : 1);
      if (is_digit(letter(digits))) end = end_of(is_digit, digits);
    }
    const std::optional<double> value = parse_number(advance(end - at_));
    if (!value || !std::isfinite(*value)) {
      fail(fmt::format("{} is too large; numbers end at 1.8e308", abbreviated(last_word_)));
    }
    tokens_.push_back({.value = *value});
  }

  bool read_name() {
    const std::string_view name = advance(next_word().size());
    const FormulaFunction* function = find_formula_function(lower_case(name));
    if (function != nullptr) {
      if (!take("(")) fail(fmt::format("{0} is a function; write {0}(...)", function->name));
      tokens_.push_back({Kind::function, function->name});
      open_bracket(function);
      return false;
    }
    tokens_.push_back(meaning_of(name));
    return true;
  }

  // A name is taken as it is typed or, failing that, in any case of its letters.
  Token meaning_of(std::string_view name) const {
    const std::vector<Meaning> meanings = meanings_in(scope_);
    for (const bool exact : {true, false}) {
      const Meaning* found = nullptr;
      for (const Meaning& meaning : meanings) {
        if (exact ? meaning.name != name : lower_case(meaning.name) != lower_case(name)) continue;
        if (found != nullptr)
          fail(fmt::format("'{}' has two meanings here; rename the constant", name));
        found = &meaning;
      }
      if (found != nullptr) return found->token;
    }
    const bool called = rest().starts_with('(');
    std::vector<std::string> choices;
    if (called) {
      for (const FormulaFunction& function : formula_functions())
        choices.emplace_back(function.name);
    } else {
      for (const Meaning& meaning : meanings) choices.push_back(meaning.name);
    }
    fail(unknown_name_message(called ? "function" : "variable", abbreviated(name), choices));
  }

  void open_bracket(const FormulaFunction* function) {
    if (levels_.size() > max_formula_depth) {
      fail(fmt::format("brackets nest too deeply; the limit is {}", max_formula_depth));
    }
    levels_.push_back({.function = function});
    tokens_.push_back({Kind::open, "("});
  }

  void close_bracket() {
    if (levels_.size() == 1) fail("a ')' closes nothing; remove it, or add its '('");
    end_argument();
    const Level& level = levels_.back();
    if (level.function != nullptr) require_argument_count(level);
    levels_.pop_back();
    tokens_.push_back({Kind::close, ")"});
  }

  void require_argument_count(const Level& level) const {
    const int least = std::holds_alternative<FormulaFunction::OfOne>(level.function->apply) ? 1 : 2;
    const bool or_more =
        std::holds_alternative<FormulaFunction::OfTwoOrMore>(level.function->apply);
    if (level.arguments == least || (or_more && level.arguments > least)) return;
    if (level.arguments > least && level.comma_between_digits) fail(decimal_comma);
    fail(fmt::format("{} takes {} argument{}{}, not {}", level.function->name, least,
                     least == 1 ? "" : "s", or_more ? " or more" : "", level.arguments));
  }

  void end_argument() {
    if (levels_.back().open_conditions > 0) fail("a '?' has no ':'; write test ? a : b");
    levels_.back().comparing = false;
  }

  void read_comma() {
    Level& level = levels_.back();
    const bool between_digits = is_digit(letter(at_ - 1)) && is_digit(letter(at_ + 1));
    if (level.function == nullptr) {
      fail(between_digits ? decimal_comma
                          : "a comma stands outside a function's arguments; give one value");
    }
    end_argument();
    level.comma_between_digits |= between_digits;
    ++level.arguments;
    advance(1);
    tokens_.push_back({Kind::comma, ","});
  }

  void read_operator() {
    if (rest().starts_with(',')) return read_comma();
    for (const auto& [typed, symbol] : operators) {
      if (take(typed)) return add_operator(symbol);
    }
    refuse_foreign_symbol();
    if (at_number() || is_name_letter(letter(at_)) || letter(at_) == '(') {
      fail(
          fmt::format("an operator is missing between '{0}' and '{1}'; for a product write {0}*{1}",
                      abbreviated(last_word_), abbreviated(next_word())));
    }
    fail(fmt::format("'{}' is not an operator; use + - * / ^", abbreviated(next_word())));
  }

  void add_operator(std::string_view symbol) {
    Level& level = levels_.back();
    if (is_comparison(symbol)) {
      if (level.comparing) fail("comparisons do not chain; write a < x && x < b");
      level.comparing = true;
    } else if (symbol.find_first_of("&|?:") != symbol.npos) {
      level.comparing = false;
    }
    if (symbol == "?") ++level.open_conditions;
    if (symbol == ":" && --level.open_conditions < 0) fail("a ':' has no '?'; write test ? a : b");
    tokens_.push_back({Kind::binary, symbol});
  }

  std::string_view text_;
  const Scope& scope_;
  std::size_t at_ = 0;
  std::string_view last_word_;
  std::vector<Level> levels_{1};
  std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> tokenize(std::string_view text, const Scope& scope) {
  if (text.size() > max_formula_length) {
    throw InputError("", fmt::format("the formula has {} characters, and the limit is {}; give the "
                                     "values in a file",
                                     text.size(), max_formula_length));
  }
  return Reader(text, scope).read();
}

void require_constant_name(std::string_view name) {
  if (name.empty() || is_digit(name.front()) || !std::ranges::all_of(name, is_name_letter)) {
    throw InputError("",
                     "this cannot be a name in a formula; use letters, digits and _, with no "
                     "digit first");
  }
  if (name == "pi" || name == "e" || find_formula_function(lower_case(name)) != nullptr) {
    throw InputError("", fmt::format("formulas know '{}' already; choose another name", name));
  }
}

}  // namespace linewise
