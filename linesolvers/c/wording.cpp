#include <linewise/linesolvers/c/wording.hpp>

#include <string_view>

namespace linewise::detail {
namespace {

constexpr std::size_t nowhere = std::string::npos;

void reword_keys(std::string& text) {
  constexpr std::string_view section = "solver.";
  for (std::size_t at = text.find(section); at != nowhere; at = text.find(section, at + 1)) {
    const std::size_t begin = at + section.size();
    const std::string key =
        text.substr(begin, text.find_first_not_of("abcdefghijklmnopqrstuvwxyz_", begin) - begin);
    if (!key.empty()) text.replace(at, section.size() + key.size(), "set_option(\"" + key + "\")");
  }
}

// A setting stands in back quotes, as `key: value`.
void reword_settings(std::string& text) {
  for (std::size_t open = text.find('`'); open != nowhere; open = text.find('`', open)) {
    const std::size_t close = text.find('`', open + 1);
    if (close == nowhere) return;
    const std::string setting = text.substr(open + 1, close - open - 1);
    const std::size_t colon = setting.find(": ");
    if (colon == nowhere) {
      open = close + 1;
      continue;
    }
    const std::string key = setting.substr(0, colon);
    const std::string value = setting.substr(colon + 2);
    std::string call = value == "periodic" ? "set_boundary" : "set_option";
    call.append("(\"").append(key).append("\", \"").append(value).append("\")");
    text.replace(open, close + 1 - open,
                 key == "process_grid" ? "the blocks that linewise chooses" : call);
  }
}

}  // namespace

void reword_for_callers(Complaint& complaint) {
  constexpr std::string_view matrix = "tridiagonal.";
  std::string& subject = complaint.subject;
  if (subject == "solver" || subject == "tridiagonal") subject.clear();
  if (subject.starts_with(matrix)) {
    subject.erase(0, matrix.size());
    if (subject == "diagonal" || subject.ends_with("row_sum")) subject = "centre";
  }
  reword_keys(subject);
  reword_keys(complaint.reason);
  reword_settings(complaint.reason);
}

}  // namespace linewise::detail
