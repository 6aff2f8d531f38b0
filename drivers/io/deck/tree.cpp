#include <linewise/drivers/io/deck/tree.hpp>
#include <linewise/drivers/io/deck/yaml.hpp>
#include <linewise/drivers/io/text/spelling.hpp>
#include <linewise/linesolvers/error.hpp>

#include <algorithm>
#include <utility>

namespace linewise {
namespace {

using Kind = Node::Kind;

std::vector<std::string> keys_of(std::string_view path) {
  std::vector<std::string> keys(1);
  for (const char letter : path) {
    if (letter == '.') {
      keys.emplace_back();
    } else {
      keys.back() += letter;
    }
  }
  return keys;
}

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\n");
  return first == text.npos ? "" : text.substr(first, text.find_last_not_of(" \t\n") + 1 - first);
}

// The entry of `map`, which is added if it is missing. A value that is no map gives way to one.
Node& entry_of(Node& map, const std::string& key, const std::string& place) {
  if (map.kind != Kind::map) map = {Kind::map, place, map.key};
  const auto found = std::ranges::find(map.children, key, &Node::key);
  return found != map.children.end() ? *found
                                     : map.children.emplace_back(Node{Kind::map, place, key});
}

void remove_key(Node& deck, const std::vector<std::string>& keys, const std::string& place) {
  Node* map = &deck;
  for (const std::string& key : keys) {
    const auto found = std::ranges::find(map->children, key, &Node::key);
    if (found == map->children.end()) {
      throw InputError(place, "the deck has no such key to remove; check its spelling");
    }
    if (&key == &keys.back()) {
      map->children.erase(found);
    } else {
      map = &*found;
    }
  }
}

// A side that has no condition of its own takes that of its axis, or else `all`.
const Node* condition_of(const Node& boundary, std::string_view side) {
  for (const std::string_view key : {side, side.substr(0, side.find('_')), {"all"}}) {
    if (const Node* condition = boundary.find(key)) return condition;
  }
  return nullptr;
}

}  // namespace

const Node* Node::find(std::string_view child_key) const {
  const auto found = std::ranges::find(children, child_key, &Node::key);
  return kind == Kind::map && found != children.end() ? &*found : nullptr;
}

std::string joined_path(std::string_view path, std::string_view key) {
  return std::string(path) + (path.empty() || key.empty() ? "" : ".") + abbreviated(key);
}

std::string located(std::string_view place, std::string_view path) {
  return std::string(place) + (place.empty() || path.empty() ? "" : ": ") + std::string(path);
}

std::string canonical_key(std::string_view path, std::string_view typed) {
  const bool is_name = path == "constants" || path == "fields" || path == "regions";
  return is_name ? std::string(typed) : spelled_with('_', typed);
}

Node parse_deck(std::string_view text, const std::string& file_name) {
  Node deck = parse_yaml(text, {.name = file_name});
  if (deck.kind == Kind::map) return deck;
  throw InputError(deck.place, std::string(deck.kind == Kind::empty ? "the deck is empty"
                                                                    : "this is not a deck") +
                                   "; a deck holds `key: value` lines, from `grid:` or "
                                   "`tridiagonal:` on");
}

void apply_override(Node& deck, std::string_view assignment) {
  const std::string place = "--set " + abbreviated(assignment);
  const std::size_t equals = assignment.find('=');
  std::vector<std::string> keys = keys_of(trimmed(assignment.substr(0, equals)));
  if (equals == assignment.npos || trimmed(assignment.substr(equals + 1)).empty() ||
      std::ranges::count(keys, "") > 0 || keys.size() > max_deck_depth) {
    throw InputError(place, "this sets no key to a value; write it as solver.method=adi");
  }
  std::string path;
  for (std::string& key : keys) {
    key = canonical_key(path, key);
    path = joined_path(path, key);
  }
  Node value = parse_yaml(trimmed(assignment.substr(equals + 1)),
                          {.name = place, .has_lines = false, .path = path});
  if (value.kind == Kind::empty) return remove_key(deck, keys, place);
  Node* entry = &deck;
  for (const std::string& key : keys) entry = &entry_of(*entry, key, place);
  value.key = keys.back();
  *entry = std::move(value);
}

std::string place_of(const Node& deck, std::string_view path) {
  const Node* node = &deck;
  for (const std::string& key : keys_of(path)) {
    const Node* child = node->key == "boundary" ? condition_of(*node, key) : node->find(key);
    if (child == nullptr) return node->place;
    node = child;
  }
  while (node->kind == Kind::map && node->children.size() == 1) node = node->children.data();
  return node->place;
}

}  // namespace linewise
