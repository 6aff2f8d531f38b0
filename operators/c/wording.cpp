#include <linewise/operators/c/wording.hpp>

#include <fmt/format.h>

#include <array>
#include <string_view>

namespace linewise::detail {
namespace {

// A subject is `before`, any name of an axis or a side, and `after`. The first that fits holds.
struct Origin {
  std::string_view before;
  std::string_view after;
  std::string_view call;  // "{}" stands for the name
};

constexpr std::array origins{
    Origin{"grid.layout", "", R"(set_option("layout") or set_layout)"},
    Origin{"grid.geometry", "", R"(set_option("geometry"))"},
    Origin{"grid.radius", "", R"(set_option("radius"))"},
    Origin{"grid.", ".cells", "create(cells) along {}"},
    Origin{"grid.", ".to", "set_extent(to) along {}"},
    Origin{"grid.", ".points", "set_grid_lines(coordinates) along {}"},
    Origin{"grid.", "", "set_extent or set_grid_lines along {}"},
    Origin{"grid", "", "create(cells)"},
    Origin{"boundary.", "", R"(set_boundary("{}"))"},
    Origin{"equation.conductivity.", "", "set_face_conductivity(conductivity) along {}"},
    Origin{"equation.conductivity", "", "set_conductivity(conductivity)"},
    Origin{"equation.reaction", "", "set_reaction(reaction)"},
    Origin{"equation.source", "", "source"},
    Origin{"equation", "", "set_conductivity, set_face_conductivity or set_reaction"},
    Origin{"regions.fixed.dirichlet", "", "set_fixed_values(values)"},
    Origin{"regions.", ".where", "set_{}_mask(mask)"},
    Origin{"regions", "", "set_inactive_mask or set_fixed_mask"},
    Origin{"solver.process_grid", "", "set_decomposition(process_grid)"}};

}  // namespace

void name_poisson_calls(Complaint& complaint) {
  auto& [subject, reason] = complaint;
  // A deck has no key for these two arguments.
  if (subject.empty() && reason.starts_with("the blocks"))
    subject = "set_decomposition(local_points)";
  if (subject == "solver.process_grid" && reason.starts_with("the coordinates"))
    subject = "set_decomposition(coordinates)";
  if (subject == "solver.process_grid" && reason.ends_with(", or auto"))
    reason.erase(reason.rfind(','));
  if (const std::size_t entry = reason.find("]);"); entry != std::string::npos)
    reason.insert(entry + 1, ", counting from 0");

  for (const Origin& origin : origins) {
    std::string_view name = subject;
    if (!name.starts_with(origin.before) || !name.ends_with(origin.after)) continue;
    name.remove_prefix(origin.before.size());
    name = name.substr(0, name.size() - origin.after.size());
    subject = fmt::format(fmt::runtime(origin.call), name);
    return;
  }
}

}  // namespace linewise::detail
