#include <linewise/drivers/io/deck/image_deck.hpp>
#include <linewise/drivers/io/text/spelling.hpp>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <utility>

namespace linewise {
namespace {

using Kind = Node::Kind;

// "0=1, 85=0.1" has two.
std::vector<std::string> items_of(std::string_view text) {
  std::vector<std::string> items(1);
  for (const char letter : text) {
    if (letter == ',') items.emplace_back();
    if (letter != ',' && letter != ' ') items.back() += letter;
  }
  return items;
}

Phase parse_phase(const std::string& item, const std::string& typed) {
  const std::size_t equals = item.find('=');
  const std::optional<double> label = parse_number(item.substr(0, equals));
  const std::optional<double> k = parse_number(equals == item.npos ? "" : item.substr(equals + 1));
  const std::string subject = "--conductivity " + abbreviated(typed);
  if (!label || !k || !std::isfinite(*label)) {
    throw InputError(subject,
                     "give a label and its conductivity as two numbers, such as 0=1 or 85=0.5");
  }
  if (!(*k >= 0 && std::isfinite(*k))) {
    throw InputError(subject, "a conductivity must be finite, and positive or 0");
  }
  return {*label, *k};
}

Node list_of(const std::string& flag, const std::string& key, const std::string& text) {
  Node list{Kind::list, flag + " " + abbreviated(text), key};
  for (const std::string& item : items_of(text))
    list.children.push_back({Kind::scalar, list.place, "", item});
  return list;
}

}  // namespace

std::vector<Phase> parse_phases(const std::vector<std::string>& texts) {
  std::vector<Phase> phases;
  for (const std::string& text : texts) {
    for (const std::string& item : items_of(text)) {
      const Phase phase = parse_phase(item, text);
      if (std::ranges::count(phases, phase.label, &Phase::label) > 0) {
        throw InputError(
            "--conductivity",
            fmt::format("the label {} is named twice; give it one value", phase.label));
      }
      phases.push_back(phase);
    }
  }
  return phases;
}

Node image_deck(const std::string& image, const std::vector<Phase>& phases,
                const std::optional<std::string>& axes, const std::optional<std::string>& voxel) {
  const auto scalar = [&](const std::string& key, const std::string& text) -> Node {
    return {Kind::scalar, image, key, text};
  };
  const auto section = [&](const std::string& key, std::vector<Node> children) -> Node {
    return {Kind::map, image, key, "", std::move(children)};
  };
  std::vector<std::string> terms;
  terms.reserve(phases.size());
  for (const Phase& phase : phases) {
    terms.push_back(fmt::format("{}*(image == {})", phase.conductivity, phase.label));
  }
  const std::string k = terms.empty() ? "0" : fmt::format("{}", fmt::join(terms, " + "));
  const std::string file = std::filesystem::path(image).filename().string();

  Node grid = section("grid", {scalar("like", "image")});
  for (const std::string& size : voxel ? items_of(*voxel) : std::vector<std::string>()) {
    if (parse_number(size)) continue;
    throw InputError("--voxel " + abbreviated(voxel.value_or("")),
                     "give one number or one for each axis, with no unit, such as 2.5e-6 or 1,1,2");
  }
  if (voxel) grid.children.push_back(list_of("--voxel", "voxel", *voxel));
  Node effective = section("effective", {});
  if (axes) effective.children.push_back(list_of("--axes", "axes", *axes));
  return section("",
                 {section("fields", {section("image", {scalar("file", file)})}), grid,
                  section("equation", {scalar("operator", "diffusion"), scalar("conductivity", k)}),
                  effective});
}

}  // namespace linewise
