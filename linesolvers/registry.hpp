// A table of named parts. Line solvers, methods and operators each have one: a plain value, to
// which a program adds its own entries.
#pragma once

#include <linewise/linesolvers/error.hpp>

#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace linewise {

/// "unknown KIND 'NAME'; did you mean 'NEAREST'? The choices are A, B, C".
std::string unknown_name_message(std::string_view kind, std::string_view name,
                                 const std::vector<std::string>& choices);

/// `Entry` has at least the members `name` and `description`.
template <class Entry>
class Registry {
 public:
  /// `kind` ("line solver") and `subject` ("solver.line_solver") word the errors.
  Registry(std::string kind, std::string subject)
      : kind_(std::move(kind)), subject_(std::move(subject)) {}

  /// Throws InputError if the name is taken.
  void add(Entry entry) {
    if (entry.name == "auto" || find(entry.name) != nullptr) {
      throw InputError(subject_, "the name '" + entry.name + "' is taken; choose another");
    }
    entries_.push_back(std::move(entry));
  }

  /// Null if there is no such entry.
  const Entry* find(std::string_view name) const {
    for (const Entry& entry : entries_) {
      if (entry.name == name) return &entry;
    }
    return nullptr;
  }

  /// Throws InputError, with the nearest name and all the others, if there is no such entry.
  const Entry& at(std::string_view name) const {
    if (const Entry* entry = find(name)) return *entry;
    throw InputError(subject_, unknown_name_message(kind_, name, names()));
  }

  const std::vector<Entry>& entries() const { return entries_; }

  std::vector<std::string> names() const {
    std::vector<std::string> result;
    for (const Entry& entry : entries_) result.push_back(entry.name);
    return result;
  }

 private:
  std::string kind_;
  std::string subject_;
  std::vector<Entry> entries_;
};

}  // namespace linewise
