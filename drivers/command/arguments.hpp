// The command line, parsed. No other file meets CLI11.
#pragma once

#include <optional>
#include <string>
#include <vector>

namespace linewise {

enum class Action { run, check, converge, effective, list, print };

struct Request {
  Action action = Action::print;
  std::string text = {};  ///< what to print: the help, or the version
  std::string deck = {};  ///< or the image of `effective`
  std::vector<std::string> overrides = {};
  std::optional<std::string> report = {};
  int repeats = 1;
  std::optional<int> ranks = {};
  int levels = 3;
  bool quiet = false;
  std::vector<std::string> conductivities = {};  ///< each LABEL=K
  std::optional<std::string> axes = {};
  std::optional<std::string> voxel = {};
};

/// Throws InputError.
Request parse_arguments(const std::vector<std::string>& arguments);

}  // namespace linewise
