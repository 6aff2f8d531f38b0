// A deck, read and checked: what the commands work from.
#pragma once

#include <linewise/drivers/io/deck/tree.hpp>
#include <linewise/operators/elliptic_solver.hpp>

#include <filesystem>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace linewise {

struct EllipticDeck {
  Problem problem;
  std::vector<GridAxis> axes;  ///< what the grid was made from
  std::optional<ProcessShape> process_grid = {};
  std::optional<Values> initial_guess = {};
  std::vector<GridArray> fields = {};
  /// The axes of `effective`, if the deck has that. The problem is driven along the first.
  std::vector<Axis> effective = {};
};

/// What replaces entries of the first or the last row.
struct EndRow {
  std::optional<Values> inner = {};  ///< the first row's upper entry, or the last row's lower one
  std::optional<Values> centre = {};
  Centre centre_is = Centre::diagonal;
};

/// Of the values that come from complex files.
struct ImaginaryParts {
  std::optional<Values> lower = {};
  std::optional<Values> centre = {};
  std::optional<Values> upper = {};
  std::optional<Values> rhs = {};
  std::optional<Values> reference = {};

  bool has_matrix() const { return lower || centre || upper; }
  bool any() const { return has_matrix() || rhs; }
};

/// The first axis of each value is the row i, and the second is the system m. Arrays are [rows],
/// [rows, 1] or [rows, series].
struct TridiagonalDeck {
  Index rows = 0;
  Index series = 1;
  Values lower = {};
  Values centre = {};
  Values upper = {};
  Centre centre_is = Centre::diagonal;
  std::optional<EndRow> first_row = {};
  std::optional<EndRow> last_row = {};
  bool periodic = false;
  Values rhs = {};
  ImaginaryParts imaginary = {};
};

/// A file that a key names.
struct NamedFile {
  std::string key;
  std::filesystem::path path;
};

struct Deck {
  std::variant<TridiagonalDeck, EllipticDeck> problem;
  std::string title = {};
  SolverOptions solver = {};
  std::optional<Values> reference = {};
  std::optional<double> max_error = {};
  std::vector<NamedFile> inputs = {};
  std::vector<NamedFile> solutions = {};
  std::vector<NamedFile> pictures = {};
  std::optional<NamedFile> matrix_file = {};
  std::optional<NamedFile> rhs_file = {};
  std::string resolved = {};  ///< as YAML, with overrides, and with nothing on the ranks
};

/// `file` is where the deck lies. Opens its arrays, with no communication. Throws InputError, whose
/// subject is "PLACE: key.path".
Deck read_deck(const Node& tree, const std::filesystem::path& file);

}  // namespace linewise
