// The deck that `linewise effective` stands for.
#pragma once

#include <linewise/drivers/io/deck/tree.hpp>

#include <optional>
#include <string>
#include <vector>

namespace linewise {

/// A label of an image, and its conductivity.
struct Phase {
  double label = 0;
  double conductivity = 0;
};

/// From texts of the form LABEL=K. Throws InputError about --conductivity.
std::vector<Phase> parse_phases(const std::vector<std::string>& texts);

/// The deck lies beside the image, whose field is `image`. `axes` and `voxel` are lists with
/// commas.
Node image_deck(const std::string& image, const std::vector<Phase>& phases,
                const std::optional<std::string>& axes, const std::optional<std::string>& voxel);

}  // namespace linewise
