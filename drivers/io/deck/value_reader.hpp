// Reads the numbers, formulas and arrays of a deck.
#pragma once

#include <linewise/drivers/io/deck/deck.hpp>
#include <linewise/drivers/io/deck/entry.hpp>
#include <linewise/drivers/io/deck/fields.hpp>
#include <linewise/drivers/io/formula/formula.hpp>

#include <filesystem>
#include <functional>
#include <optional>
#include <vector>

namespace linewise {

inline constexpr std::size_t max_constants = 256;

class ValueReader {
 public:
  /// Reads the constants of `deck`. Paths are relative to `folder`.
  ValueReader(const Entry& deck, std::filesystem::path folder);

  /// Names the arguments of the formulas that `values` reads from now on.
  void set_variables(const PerAxis<std::string>& variables);

  /// Likewise for the fields.
  void set_fields(std::vector<std::string> names, Fields fields);

  /// A finite number, which may be a constant formula.
  double number(const Entry& entry) const;
  Index whole_number(const Entry& entry, Index least, Index most) const;

  /// A formula of one variable.
  std::function<double(double)> curve(const Entry& entry, const std::string& variable) const;

  /// A number, a formula, {file: PATH}, or what is attached. An error in reading the array is about
  /// the entry's path.
  Values values(const Entry& entry, Wanted wanted = Wanted::on_points);

  /// The same, but an array must have one of `shapes`.
  Values values(const Entry& entry, const std::vector<std::vector<Index>>& shapes);

  /// The same, but a .npy file or what is attached may be complex, and `imaginary` is then set.
  Values complex_values(const Entry& entry, const std::vector<std::vector<Index>>& shapes,
                        std::optional<Values>& imaginary);

  /// A list of numbers, or {file: PATH}.
  std::vector<double> list(const Entry& entry);

  /// The files that were read.
  const std::vector<NamedFile>& files() const { return files_; }

 private:
  struct Dataset {
    std::filesystem::path path;
    std::string name;
  };

  Dataset dataset(const Entry& entry);

  std::filesystem::path folder_;
  Scope numbers_;
  Scope formulas_;
  Fields fields_;
  std::vector<NamedFile> files_;
};

/// The path that an entry gives, with a leading ~/ expanded.
std::filesystem::path read_path(const Entry& entry);

}  // namespace linewise
