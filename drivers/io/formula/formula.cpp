// A grid is sampled a row at a time. In sin(pi*x) * exp(y), the factor exp(y) changes only from row
// to row, and sin(pi*x) runs through the same values in every row. So such factors are taken out of
// the formula and remembered, and a point costs little more than the arithmetic that joins them.
#include <linewise/drivers/io/formula/formula.hpp>
#include <linewise/drivers/io/formula/functions.hpp>
#include <linewise/drivers/io/formula/tokens.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>
#include <muParser.h>

#include <algorithm>
#include <bit>
#include <memory>
#include <span>

namespace linewise {
namespace {

using Kind = Token::Kind;
using Tokens = std::span<const Token>;

constexpr std::size_t max_remembered_numbers = std::size_t{1} << 20;

PerAxis<bool> variables_in(Tokens tokens) {
  PerAxis<bool> used;
  for (const Token& token : tokens) used[token.variable] |= token.kind == Kind::variable;
  return used;
}

// In the order of their first use.
std::vector<std::size_t> fields_in(Tokens tokens) {
  std::vector<std::size_t> fields;
  for (const Token& token : tokens) {
    if (token.kind == Kind::field && std::ranges::count(fields, token.field) == 0) {
      fields.push_back(token.field);
    }
  }
  return fields;
}

// The length of the factor at the front: an operand, and the powers that it is raised to.
std::size_t factor_length(Tokens tokens) {
  int depth = 0;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const Kind kind = tokens[i].kind;
    const bool separates = kind == Kind::close || kind == Kind::comma ||
                           (kind == Kind::binary && tokens[i].symbol != "^");
    if (depth == 0 && separates) return i;
    depth += kind == Kind::open ? 1 : kind == Kind::close ? -1 : 0;
  }
  return tokens.size();
}

bool starts_factor(Tokens tokens, std::size_t i) {
  const Kind kind = tokens[i].kind;
  if (kind == Kind::open) return i == 0 || tokens[i - 1].kind != Kind::function;
  return kind == Kind::number || kind == Kind::variable || kind == Kind::field ||
         kind == Kind::function;
}

std::uint64_t bits_of(double number) { return std::bit_cast<std::uint64_t>(number); }

bool same_bits(double a, double b) { return bits_of(a) == bits_of(b); }

// Formulas that muparser evaluates in one call. Numbers reach it as variables, with all their bits.
class Program {
 public:
  explicit Program(PerAxis<double>& position) {
    parser_.ClearFun();
    parser_.ClearConst();
    // The optimiser would turn (i + 1)/49 into i/49 + 1/49, and 0.5 && 1 into 0.
    parser_.EnableOptimizer(false);
    for (const Axis axis : all_axes) parser_.DefineVar(variable_names[axis], &position[axis]);
  }

  void append(const Token& token) {
    if (token.kind == Kind::number) {
      append(numbers_.try_emplace(bits_of(token.value), token.value).first->second);
      return;
    }
    if (token.kind == Kind::function) {
      std::visit([&]<class Pointer>(
                     Pointer apply) { parser_.DefineFun(std::string(token.symbol), apply); },
                 find_formula_function(token.symbol)->apply);
    }
    text_ += token.kind == Kind::variable ? variable_names[token.variable] : token.symbol;
  }

  // An operand that has the value of `number` at the time of each evaluation.
  void append(double& number) {
    const auto [entry, is_new] = names_.try_emplace(&number, fmt::format("n{}", names_.size()));
    if (is_new) parser_.DefineVar(entry->second, &number);
    text_ += entry->second;
  }

  void add_formula(Tokens tokens) {
    if (count_++ > 0) text_ += ',';
    for (const Token& token : tokens) append(token);
  }

  // The number of formulas that were added whole.
  std::size_t count() const { return count_; }

  // muparser parses at the first evaluation, so no later one can throw.
  void compile() {
    if (text_.empty()) return;
    parser_.SetExpr(text_);
    parser_.Eval();
  }

  double evaluate() const { return parser_.Eval(); }

  void evaluate_all(double* results) const {
    if (count_ == 0) return;
    int count = 0;
    const double* values = parser_.Eval(count);
    std::copy_n(values, count, results);
  }

 private:
  static constexpr PerAxis<const char*> variable_names{"x", "y", "z"};

  mu::Parser parser_;
  std::string text_;
  std::size_t count_ = 0;
  std::map<std::uint64_t, double> numbers_;
  std::map<const double*, std::string> names_;
};

class Formula {
 public:
  explicit Formula(Tokens tokens) : row_factors_(tokens.size()), column_factors_(tokens.size()) {
    const std::vector<std::size_t> fields = fields_in(tokens);
    fields_.resize(fields.size());
    for (std::size_t i = 0; i < tokens.size();) {
      const std::size_t length = starts_factor(tokens, i) ? factor_length(tokens.subspan(i)) : 0;
      if (length > 1 && take_out(tokens.subspan(i, length))) {
        i += length;
      } else if (tokens[i].kind == Kind::field) {
        per_point_.append(fields_[std::ranges::find(fields, tokens[i++].field) - fields.begin()]);
      } else {
        per_point_.append(tokens[i++]);
      }
    }
    for (Program* program : {&per_row_, &per_column_, &per_point_}) program->compile();
    per_row_.evaluate_all(row_factors_.data());
  }

  double operator()(const PerAxis<double>& position) {
    const bool same_row =
        same_bits(position.second, position_.second) && same_bits(position.third, position_.third);
    position_ = position;
    if (!same_row) {
      per_row_.evaluate_all(row_factors_.data());
      next_column_ = 0;
    }
    if (per_column_.count() > 0) recall_column();
    return per_point_.evaluate();
  }

  double operator()(const PerAxis<double>& position, std::span<const double> fields) {
    std::ranges::copy(fields, fields_.begin());
    return (*this)(position);
  }

 private:
  // False if the factor changes both along a row and from row to row.
  bool take_out(Tokens factor) {
    if (std::ranges::count(factor, Kind::field, &Token::kind) > 0) return false;
    const PerAxis<bool> used = variables_in(factor);
    if (used.first && (used.second || used.third)) return false;
    Program& program = used.first ? per_column_ : per_row_;
    per_point_.append((used.first ? column_factors_ : row_factors_)[program.count()]);
    program.add_formula(factor);
    return true;
  }

  // Takes the factors of the point that stood at this place in the last row, if it had the same
  // coordinate. Points in any other order get the right values too, only more slowly.
  void recall_column() {
    const std::size_t count = per_column_.count();
    const std::size_t place = next_column_;
    const double coordinate = position_.first;
    next_column_ += 1 + count;
    if (place < columns_.size() && same_bits(columns_[place], coordinate)) {
      for (std::size_t i = 0; i < count; ++i) column_factors_[i] = columns_[place + 1 + i];
      return;
    }
    per_column_.evaluate_all(column_factors_.data());
    if (next_column_ > max_remembered_numbers) return;
    columns_.resize(std::max(columns_.size(), next_column_));
    columns_[place] = coordinate;
    std::copy_n(column_factors_.data(), count, &columns_[place + 1]);
  }

  PerAxis<double> position_;
  std::vector<double> fields_;
  std::vector<double> row_factors_;
  std::vector<double> column_factors_;
  std::vector<double> columns_;  // for each point of a row, its coordinate and then its factors
  std::size_t next_column_ = 0;
  Program per_row_{position_};
  Program per_column_{position_};
  Program per_point_{position_};
};

double evaluate_constant(Tokens tokens) {
  // Plain numbers, of which a list of points has thousands, need no parser.
  if (tokens.size() <= 2) return tokens.size() == 1 ? tokens.back().value : -tokens.back().value;
  PerAxis<double> nowhere;
  Program program(nowhere);
  program.add_formula(tokens);
  program.compile();
  return program.evaluate();
}

template <class Work>
std::invoke_result_t<Work> with_parser(Work work) {
  try {
    return work();
  } catch (const mu::ParserError& error) {
    throw InputError("", "the formula is beyond the parser (" + error.GetMsg() + "); simplify it");
  }
}

}  // namespace

Values compile_formula(std::string_view text, const Scope& scope) {
  const std::vector<Token> tokens = tokenize(text, {scope.variables, scope.constants});
  const PerAxis<bool> varies = variables_in(tokens);
  return with_parser([&]() -> Values {
    if (varies == PerAxis<bool>{}) return evaluate_constant(tokens);
    const std::shared_ptr<Formula> formula = std::make_shared<Formula>(tokens);
    return Function{[formula](double first, double second, double third) {
                      return (*formula)({first, second, third});
                    },
                    varies};
  });
}

std::optional<FieldFormula> compile_field_formula(std::string_view text, const Scope& scope) {
  const std::vector<Token> tokens = tokenize(text, scope);
  const std::vector<std::size_t> fields = fields_in(tokens);
  if (fields.empty()) return std::nullopt;
  const std::shared_ptr<Formula> formula =
      with_parser([&] { return std::make_shared<Formula>(tokens); });
  return FieldFormula{fields, variables_in(tokens) != PerAxis<bool>{},
                      [formula](const PerAxis<double>& position, std::span<const double> values) {
                        return (*formula)(position, values);
                      }};
}

}  // namespace linewise
