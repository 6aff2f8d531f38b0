// Every key that a deck may have. Messages and the test of the deck reference read this one table.
#pragma once

#include <linewise/drivers/io/deck/tree.hpp>

#include <span>
#include <string>
#include <string_view>

namespace linewise {

struct Key {
  /// AXIS stands for any axis, SIDE for a side, an axis or `all`, and NAME for any word.
  std::string_view path;
  std::string_view meaning;
  std::string_view default_value = {};  ///< as a deck would give it; empty if there is none
};

std::span<const Key> declared_keys();

/// The declaration of a key such as "grid.x.cells"; null if there is none.
const Key* find_key(std::string_view path);

/// Throws InputError, with the place and the nearest valid key, if the deck has any other key.
void require_declared_keys(const Node& deck);

}  // namespace linewise
