// A deck as a tree of keys and texts, each of which knows where it was typed.
#pragma once

#include <linewise/linesolvers/error.hpp>
#include <linewise/operators/values.hpp>

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

namespace linewise {

inline constexpr std::size_t max_deck_bytes = std::size_t{1} << 20;
inline constexpr std::size_t max_deck_depth = 32;
/// These two count each anchor and each alias as a copy of what it names.
inline constexpr std::size_t max_expanded_nodes = 200'000;
inline constexpr std::size_t max_expanded_bytes = 8 * max_deck_bytes;

struct Node {
  /// A program that builds a tree may attach an array or a function where YAML would name a file.
  enum class Kind { empty, scalar, list, map, attached };

  Kind kind = Kind::empty;
  std::string place = {};  ///< "FILE:LINE", or the --set argument
  std::string key = {};    ///< in a map
  std::string text = {};   ///< of a scalar; of what is attached, a description
  std::vector<Node> children = {};
  /// Gives what is attached, once the variables of a formula in its place are known.
  std::function<Values(const PerAxis<std::string>& variables)> attached = {};
  /// Of complex numbers, whose real parts are attached. Null for real ones.
  std::function<Values()> imaginary = {};

  /// Null if there is no such key.
  const Node* find(std::string_view child_key) const;
};

/// "grid.x" and "cells" give "grid.x.cells".
std::string joined_path(std::string_view path, std::string_view key);

/// "PLACE: PATH", the way that a message about a deck starts.
std::string located(std::string_view place, std::string_view path);

/// The key that `typed` stands for in the map at `path`: case and hyphens count only in the names
/// of constants, fields and regions.
std::string canonical_key(std::string_view path, std::string_view typed);

/// Aliases and merge keys are resolved, and keys are canonical. Throws InputError about FILE:LINE.
Node parse_deck(std::string_view text, const std::string& file_name);

/// Applies KEY=VALUE, where VALUE is YAML; `null` removes the key. Throws InputError.
void apply_override(Node& deck, std::string_view assignment);

/// Where the key at `path` was typed or, if it was not, the key that covers it.
std::string place_of(const Node& deck, std::string_view path);

/// Runs `work`, and puts the place before the subject, a key path, of an InputError that it throws.
template <class Work>
std::invoke_result_t<Work> with_places(const Node& deck, Work&& work) {
  try {
    return work();
  } catch (const InputError& error) {
    const std::string path = error.subject();
    throw InputError(located(place_of(deck, path), path), error.reason());
  }
}

}  // namespace linewise
