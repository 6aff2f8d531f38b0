#include <linewise/drivers/io/deck/entry.hpp>
#include <linewise/drivers/io/deck/keys.hpp>
#include <linewise/drivers/io/text/spelling.hpp>
#include <linewise/linesolvers/registry.hpp>

#include <algorithm>

namespace linewise {
namespace {

using Kind = Node::Kind;

std::string meaning_of(std::string_view path) {
  const Key* key = find_key(path);
  return key != nullptr ? std::string(key->meaning) : "a value";
}

}  // namespace

void Entry::fail(const std::string& reason) const {
  throw InputError(located(node_->place, path_), reason);
}

void Entry::fail_kind(std::string_view wanted) const {
  const std::string found = is(Kind::empty) ? "the value is missing"
                            : is(Kind::scalar)
                                ? "'" + abbreviated(node_->text) + "' will not do here"
                            : is(Kind::attached) ? node_->text + " will not do here"
                            : is(Kind::list)     ? "this list will not do here"
                                                 : "these keys will not do here";
  fail(found + "; give " + (wanted.empty() ? meaning_of(path_) : std::string(wanted)));
}

std::vector<Entry> Entry::entries() const {
  if (!is(Kind::map) && !is(Kind::empty)) fail_kind();
  std::vector<Entry> result;
  result.reserve(node_->children.size());
  for (const Node& child : node_->children)
    result.emplace_back(child, joined_path(path_, child.key));
  return result;
}

std::optional<Entry> Entry::find(std::string_view key) const {
  if (!is(Kind::map) && !is(Kind::empty)) fail_kind();
  const Node* child = node_->find(key);
  if (child == nullptr) return std::nullopt;
  return Entry(*child, joined_path(path_, key));
}

Entry Entry::at(std::string_view key) const {
  if (std::optional<Entry> entry = find(key)) return *std::move(entry);
  const std::string missing = joined_path(path_, key);
  throw InputError(located(node_->place, missing),
                   "the key is missing; give " + meaning_of(missing));
}

void Entry::require_keys_among(const std::vector<std::string>& keys) const {
  for (const Entry& entry : entries()) {
    if (std::ranges::count(keys, entry.key()) == 0) {
      entry.fail(unknown_name_message("key", abbreviated(entry.key()), keys));
    }
  }
}

std::vector<Entry> Entry::items() const {
  if (!is(Kind::list)) return {*this};
  std::vector<Entry> result;
  result.reserve(node_->children.size());
  for (const Node& item : node_->children) result.emplace_back(item, path_);
  return result;
}

const std::string& Entry::text(std::string_view wanted) const {
  if (!is(Kind::scalar)) fail_kind(wanted);
  return node_->text;
}

std::string Entry::name() const { return spelled_with('-', abbreviated(text())); }

bool Entry::flag() const {
  const std::string word = name();
  if (word == "true" || word == "yes" || word == "on" || word == "1") return true;
  if (word == "false" || word == "no" || word == "off" || word == "0") return false;
  fail_kind();
}

void Entry::fail_choice(const std::vector<std::string>& names) const {
  fail(unknown_name_message(key(), name(), names));
}

}  // namespace linewise
