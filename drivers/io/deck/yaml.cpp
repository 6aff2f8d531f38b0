#include <linewise/drivers/io/deck/yaml.hpp>
#include <linewise/drivers/io/text/spelling.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>
#include <yaml-cpp/emitter.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include <algorithm>
#include <map>
#include <optional>
#include <sstream>
#include <utility>

namespace linewise {
namespace {

using Kind = Node::Kind;

constexpr std::string_view merge_key = "<<";

std::string place_at(const YamlSource& source, std::size_t line) {
  return source.has_lines ? fmt::format("{}:{}", source.name, line + 1) : source.name;
}

std::vector<std::string_view> lines_of(std::string_view text) {
  std::vector<std::string_view> lines;
  for (std::size_t begin = 0; begin <= text.size(); begin += lines.back().size() + 1) {
    lines.push_back(text.substr(begin, text.find('\n', begin) - begin));
  }
  return lines;
}

// yaml-cpp would take some lines that a tab indents for a part of the value above them.
void require_yaml_lines(std::string_view text, const YamlSource& source) {
  const std::vector<std::string_view> lines = lines_of(text);
  for (std::size_t i = 0; i < lines.size(); ++i) {
    const std::size_t start = lines[i].find_first_not_of(" \t");
    if (start == std::string_view::npos || lines[i][start] == '#') continue;
    if (lines[i].find('\t') < start) {
      throw InputError(place_at(source, i), "a tab indents this line; indent with spaces");
    }
    if (lines[i].starts_with("```")) {
      throw InputError(place_at(source, i), "this is a Markdown fence, and not YAML; remove it");
    }
  }
}

// Text from a web page has no-break spaces where YAML needs plain ones. Inside a word they stay.
std::string with_plain_spaces(std::string_view text) {
  constexpr std::string_view no_break_space = "\u00a0";
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool between_words =
        result.empty() || std::string_view(" \n:,-").find(result.back()) != text.npos;
    const bool replaced = between_words && text.substr(i).starts_with(no_break_space);
    result += replaced ? ' ' : text[i];
    if (replaced) i += no_break_space.size() - 1;
  }
  return result;
}

// A map or a list that has not ended yet.
struct Open {
  Node node;
  std::string path;
  YAML::anchor_t anchor = YAML::NullAnchor;
  std::optional<Node> key = {};  // that waits for its value
  std::map<std::string, std::string> key_places = {};
  std::vector<Node> merged = {};
  bool has_spaced_comma = false;
  std::string tight_pair = {};  // two whole numbers with a comma and no space between them
};

// Builds the tree as the parser goes, so that a text beyond the limits is never read to its end.
class TreeBuilder : public YAML::EventHandler {
 public:
  TreeBuilder(std::string_view text, const YamlSource& source)
      : text_(text), source_(source), root_{.place = place_at(source, 0)} {}

  Node take_root() { return std::move(root_); }
  const std::string& document_place() const { return document_place_; }

  /// The path of the value that is being read.
  std::string path() const {
    if (open_.empty()) return source_.path;
    const Open& parent = open_.back();
    return parent.key ? joined_path(parent.path, parent.key->key) : parent.path;
  }

  void OnDocumentStart(const YAML::Mark& mark) override { document_place_ = place(mark); }
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    add({Kind::empty, place(mark)}, anchor);
  }

  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchors_.find(anchor);
    if (found == anchors_.end())
      fail(place(mark), "an alias lies inside its own anchor; move it out");
    count(found->second, place(mark), open_.size());
    attach(found->second);
  }

  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& value) override {
    require_plain_tag(mark, tag);
    note_comma(static_cast<std::size_t>(mark.pos), value);
    add({Kind::scalar, place(mark), "", value}, anchor);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value) override {
    open(Kind::list, mark, tag, anchor);
  }

  void OnSequenceEnd() override {
    const Open& list = open_.back();
    if (list.has_spaced_comma && !list.tight_pair.empty()) {
      fail(list.node.place, fmt::format("'{}' may have a decimal comma; write a point, or a space "
                                        "after the comma",
                                        list.tight_pair));
    }
    close();
  }

  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value) override {
    open(Kind::map, mark, tag, anchor);
  }

  void OnMapEnd() override {
    Open& map = open_.back();
    for (Node& entry : map.merged) {
      if (map.key_places.emplace(entry.key, entry.place).second) {
        map.node.children.push_back(std::move(entry));
      }
    }
    close();
  }

 private:
  std::string place(const YAML::Mark& mark) const {
    return place_at(source_, std::max(mark.line, 0));
  }

  [[noreturn]] void fail(std::string_view where, const std::string& reason) const {
    throw InputError(located(where, path()), reason);
  }

  void require_plain_tag(const YAML::Mark& mark, const std::string& tag) const {
    if (tag.size() <= 1 || tag.starts_with("tag:yaml.org,2002:")) return;
    fail(place(mark), fmt::format("YAML takes '{}' for a tag, and a deck has none; remove it",
                                  abbreviated(tag)));
  }

  void require_depth(std::size_t depth, std::string_view where) const {
    if (depth <= max_deck_depth) return;
    throw InputError(
        std::string(where),
        fmt::format("the deck nests too deeply; the limit is {} levels", max_deck_depth));
  }

  void count_alone(const Node& node, std::string_view where) {
    bytes_ += node.key.size() + node.text.size();
    if (++nodes_ <= max_expanded_nodes && bytes_ <= max_expanded_bytes) return;
    fail(where, fmt::format("with its aliases expanded, the deck passes the limit of {} values or "
                            "{} MiB; put long lists in files",
                            max_expanded_nodes, max_expanded_bytes >> 20U));
  }

  void count(const Node& node, std::string_view where, std::size_t depth) {
    require_depth(depth, where);
    count_alone(node, where);
    for (const Node& child : node.children) count(child, where, depth + 1);
  }

  // In [1, 2,5, 4] the odd comma may be a decimal one.
  void note_comma(std::size_t position, const std::string& value) {
    if (open_.empty() || open_.back().node.kind != Kind::list) return;
    Open& list = open_.back();
    if (list.node.children.empty()) return;
    const std::string_view before = text_.substr(0, position);
    const std::string& last = list.node.children.back().text;
    list.has_spaced_comma |= before.ends_with(", ");
    const bool whole = !last.empty() && last.find_first_not_of("+-0123456789") == last.npos;
    if (before.ends_with(',') && whole && is_digit(value[0]) && value.find('.') == value.npos) {
      list.tight_pair = abbreviated(last + "," + value);
    }
  }

  void open(Kind kind, const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor) {
    require_plain_tag(mark, tag);
    require_depth(open_.size() + 1, place(mark));
    open_.push_back({{kind, place(mark)}, path(), anchor});
  }

  void close() {
    Open done = std::move(open_.back());
    open_.pop_back();
    add(std::move(done.node), done.anchor);
  }

  void add(Node node, YAML::anchor_t anchor) {
    count_alone(node, node.place);
    if (anchor != YAML::NullAnchor) {
      count(node, node.place, 0);
      anchors_[anchor] = node;
    }
    attach(std::move(node));
  }

  void attach(Node node) {
    if (open_.empty()) {
      if (node.kind == Kind::empty) return;
      if (root_.kind != Kind::empty)
        fail(document_place_, "a second document starts here; a deck is one");
      root_ = std::move(node);
    } else if (open_.back().node.kind == Kind::list) {
      open_.back().node.children.push_back(std::move(node));
    } else if (std::optional<Node>& key = open_.back().key) {
      add_entry(*key, std::move(node));
      key.reset();
    } else {
      if (node.kind != Kind::scalar) fail(node.place, "a key is missing; write `key: value`");
      if (node.text.find('?') != std::string::npos) {
        fail(node.place, "YAML cuts a formula at ' : '; quote the formula");
      }
      key = std::move(node);
      key->key = canonical_key(open_.back().path, key->text);
    }
  }

  void add_entry(const Node& key, Node value) {
    Open& map = open_.back();
    if (value.kind == Kind::empty) refuse_cut_entry(map, key);
    const auto [first, is_new] = map.key_places.emplace(key.key, key.place);
    if (!is_new) {
      fail(key.place,
           fmt::format("duplicate key, given before at {}; keep one of the two", first->second));
    }
    if (key.key == merge_key) return merge(std::move(value), key.place);
    value.key = key.key;
    value.place = key.place;
    map.node.children.push_back(std::move(value));
  }

  void merge(Node value, const std::string& where) {
    if (value.kind == Kind::list) {
      for (Node& item : value.children) merge(std::move(item), where);
      return;
    }
    if (value.kind != Kind::map)
      fail(where, "only keys can be merged; write `<<: *anchor` for a map");
    std::ranges::move(value.children, std::back_inserter(open_.back().merged));
  }

  // Inside braces, {a: f(x, y)}, {a: 0,5} and {a:1} each give a key that has no value.
  static void refuse_cut_entry(const Open& map, const Node& key) {
    if (key.text.find(':') != std::string::npos) {
      throw InputError(located(key.place, map.path),
                       fmt::format("YAML takes '{}' for one word; put a space after the colon",
                                   abbreviated(key.text)));
    }
    if (map.node.children.empty() || map.node.children.back().text.empty()) return;
    const Node& before = map.node.children.back();
    const std::string subject = located(before.place, joined_path(map.path, before.key));
    const std::string typed = abbreviated(before.text + "," + key.text);
    if (std::ranges::count(before.text, '(') > std::ranges::count(before.text, ')')) {
      throw InputError(
          subject,
          fmt::format("inside {{...}} YAML cuts '{}' at the comma; quote the formula", typed));
    }
    if (is_digit(before.text.back()) && is_digit(key.text[0])) {
      throw InputError(subject, fmt::format("'{}' has a decimal comma; write 0.5 with a point, and "
                                            "1000 with no separator",
                                            typed));
    }
  }

  std::string_view text_;
  const YamlSource& source_;
  Node root_;
  std::string document_place_;
  std::vector<Open> open_;
  std::map<YAML::anchor_t, Node> anchors_;
  std::size_t nodes_ = 0;
  std::size_t bytes_ = 0;
};

std::string_view advice_on(std::string_view line, std::string_view complaint) {
  if (line.substr(0, line.find('#')).find('?') != line.npos) return "quote the formula";
  if (complaint.find("flow") != complaint.npos) {
    return "close each { and [ here or above, and part their entries with commas";
  }
  if (complaint.find("anchor") != complaint.npos)
    return "define &name before *name, or quote the formula";
  return "check the indentation and the `key: value` here and above, or quote the formula";
}

void emit(const Node& node, YAML::Emitter& out) {
  if (node.kind == Kind::empty) {
    out << YAML::Null;
  } else if (node.kind == Kind::scalar || node.kind == Kind::attached) {
    out << node.text;
  } else if (node.kind == Kind::list) {
    out << YAML::Flow << YAML::BeginSeq;
    for (const Node& item : node.children) emit(item, out);
    out << YAML::EndSeq;
  } else {
    out << YAML::BeginMap;
    for (const Node& entry : node.children)
      emit(entry, out << YAML::Key << entry.key << YAML::Value);
    out << YAML::EndMap;
  }
}

}  // namespace

Node parse_yaml(std::string_view text, const YamlSource& source) {
  const std::string yaml = with_plain_spaces(text);
  require_yaml_lines(yaml, source);
  TreeBuilder builder(yaml, source);
  try {
    std::istringstream stream(yaml);
    YAML::Parser parser(stream);
    // At a stray comma the parser finds empty documents without end.
    for (int documents = 0; parser.HandleNextDocument(builder); ++documents) {
      if (documents == 3)
        throw InputError(builder.document_place(), "this is not part of a `key: value`; remove it");
    }
  } catch (const YAML::Exception& error) {
    const std::vector<std::string_view> lines = lines_of(yaml);
    const std::size_t line = std::min<std::size_t>(std::max(error.mark.line, 0), lines.size() - 1);
    throw InputError(
        located(place_at(source, line), builder.path()),
        fmt::format("not valid YAML ({}); {}", error.msg, advice_on(lines[line], error.msg)));
  }
  return builder.take_root();
}

std::string to_yaml(const Node& node) {
  YAML::Emitter out;
  emit(node, out);
  return std::string(out.c_str()) + "\n";
}

}  // namespace linewise
