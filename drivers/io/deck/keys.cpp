#include <linewise/drivers/io/deck/keys.hpp>
#include <linewise/drivers/io/text/spelling.hpp>
#include <linewise/linesolvers/registry.hpp>

#include <algorithm>
#include <array>
#include <vector>

namespace linewise {
namespace {

constexpr std::array keys = std::to_array<Key>({
    {"title", "a name for the summary and the picture"},
    {"constants", "names for numbers, such as {a: 0.25}"},
    {"anchors", "any YAML, to hold anchors that the rest of the deck uses"},

    {"fields", "arrays by name, such as {rock: {file: scan.tif}}"},
    {"fields.NAME", "an array with one value a cell, as {file: PATH}"},

    {"grid", "the axes, such as {x: {cells: 64}, y: {cells: 64}}"},
    {"grid.layout", "vertex or cell", "vertex"},
    {"grid.geometry", "cartesian, cylindrical or spherical"},
    {"grid.radius", "the radius of a spherical surface", "1"},
    {"grid.like", "the name of a field"},
    {"grid.voxel", "the size of a cell, or one for each axis", "1"},
    {"grid.AXIS", "the grid lines, such as {from: 0, to: 1, cells: 64}"},
    {"grid.AXIS.from", "the lower end", "0"},
    {"grid.AXIS.to", "the upper end", "1"},
    {"grid.AXIS.cells", "the number of cells"},
    {"grid.AXIS.map", "a formula of s that increases from 0 to 1"},
    {"grid.AXIS.points", "a list of the grid lines, or {file: PATH}"},

    {"equation", "the operator and its values, such as {operator: poisson, source: 1}"},
    {"equation.operator", "the name of an operator", "poisson"},
    {"equation.source", "the right-hand side f", "0"},
    {"equation.conductivity", "k: one value, or one for each axis"},
    {"equation.reaction", "the coefficient c"},
    {"equation.velocity", "a value for each axis, such as {x: 1, y: 0}"},
    {"equation.form", "advective or conservative", "advective"},

    {"regions", "regions by name, such as {core: {where: x < 0.1, dirichlet: 1}}"},
    {"regions.NAME", "a place and a condition, such as {where: x < 0.1, dirichlet: 1}"},
    {"regions.NAME.where", "a value that is not 0 inside, such as x < 0.1"},
    {"regions.NAME.dirichlet", "the value of u"},
    {"regions.NAME.inactive", "true, for a region that nothing flows into"},

    {"boundary", "a condition for each side, such as {all: {dirichlet: 0}}"},
    {"boundary.SIDE",
     "`periodic`, `open`, `outflow`, or one condition such as {dirichlet: 0}, or a list of them"},
    {"boundary.SIDE.where", "a value that is not 0 on the patch, such as x < 0.5"},
    {"boundary.SIDE.dirichlet", "the value of u"},
    {"boundary.SIDE.neumann", "the value of du/dn"},
    {"boundary.SIDE.flux", "the value of k du/dn"},
    {"boundary.SIDE.robin", "a u + b du/dn = value, as {a: 1, b: 2, value: 0}"},
    {"boundary.SIDE.robin.a", "the factor of u"},
    {"boundary.SIDE.robin.b", "the factor of du/dn"},
    {"boundary.SIDE.robin.value", "the value of a u + b du/dn", "0"},

    {"effective", "the axes to find the conductivity along, such as {axes: [x, z]}"},
    {"effective.axes", "a list of axes, such as [x, z]"},

    {"tridiagonal", "the keys rows, lower, diagonal, upper and rhs"},
    {"tridiagonal.rows", "the number of rows"},
    {"tridiagonal.series", "the number of systems", "1"},
    {"tridiagonal.lower", "the entries left of the diagonal"},
    {"tridiagonal.diagonal", "the diagonal, or `row_sum` in its place"},
    {"tridiagonal.upper", "the entries right of the diagonal"},
    {"tridiagonal.row_sum", "lower + diagonal + upper"},
    {"tridiagonal.matrix_row_sum", "the sum of a row's entries that are in the matrix"},
    {"tridiagonal.first_row", "what differs in the first row, such as {diagonal: 1}"},
    {"tridiagonal.first_row.diagonal", "the first row's diagonal"},
    {"tridiagonal.first_row.upper", "the first row's upper entry"},
    {"tridiagonal.first_row.row_sum", "the sum of the first row's entries"},
    {"tridiagonal.last_row", "what differs in the last row, such as {diagonal: 1}"},
    {"tridiagonal.last_row.lower", "the last row's lower entry"},
    {"tridiagonal.last_row.diagonal", "the last row's diagonal"},
    {"tridiagonal.last_row.row_sum", "the sum of the last row's entries"},
    {"tridiagonal.periodic", "true or false", "false"},
    {"tridiagonal.rhs", "the right-hand sides"},

    {"solver", "options, such as {method: auto, tolerance: 1e-8}"},
    {"solver.method", "the name of a method", "auto"},
    {"solver.line_solver", "the name of a line solver", "auto"},
    {"solver.exchange", "dichotomy, scan or tuned", "scan"},
    {"solver.tolerance", "the relative residual to reach", "1e-8"},
    {"solver.max_iterations", "the most iterations", "200"},
    {"solver.process_grid", "auto, or the ranks along each axis, such as [2, 3]", "auto"},
    {"solver.krylov", "auto, none, cg, gmres or bicgstab", "auto"},
    {"solver.cycle", "v or w", "w"},
    {"solver.sweeps", "the smoothing sweeps before and after a coarse correction", "1"},
    {"solver.smoother", "the name of a smoother for multigrid", "auto"},
    {"solver.coarsening", "the name of a coarsening for multigrid", "auto"},
    {"solver.verify", "true, or false to leave a direct solve unchecked", "true"},
    {"solver.initial_guess", "the solution to start from", "0"},

    {"reference", "what to compare with, such as {solution: x*y}"},
    {"reference.solution", "the expected solution"},
    {"reference.max_error", "the largest error that passes"},

    {"output", "the files to write, such as {solution: u.npy}"},
    {"output.solution", "a path, or a list of paths"},
    {"output.picture", "a path, or a list of paths"},
    {"output.matrix", "a path, such as A.mtx"},
    {"output.rhs", "a path, such as b.mtx"},
});

std::string_view parent_of(std::string_view path) {
  const std::size_t dot = path.rfind('.');
  return path.substr(0, dot == path.npos ? 0 : dot);
}

// The keys that the last part of a declared path stands for.
std::vector<std::string> names_of(const Key& key) {
  const std::string_view last = key.path.substr(key.path.rfind('.') + 1);
  if (last != "AXIS" && last != "SIDE") return {std::string(last)};
  std::vector<std::string> names;
  if (last == "SIDE") names.emplace_back("all");
  for (const std::string axis : {"x", "y", "z", "r", "theta", "phi"}) {
    names.push_back(axis);
    if (last == "SIDE") names.insert(names.end(), {axis + "_min", axis + "_max"});
  }
  return names;
}

bool has_name(const Key& key, std::string_view name) {
  return key.path.ends_with(".NAME") || std::ranges::count(names_of(key), name) > 0;
}

const Key* find_child(std::string_view declared_parent, std::string_view name) {
  for (const Key& key : keys) {
    if (parent_of(key.path) == declared_parent && has_name(key, name)) return &key;
  }
  return nullptr;
}

// A key that is valid elsewhere has most likely lost its indentation.
std::string unknown_key_message(const std::string& name, const std::vector<std::string>& choices) {
  std::string message = unknown_name_message("key", abbreviated(name), choices);
  if (name.find('.') != name.npos && find_key(name) != nullptr) {
    return "a deck has no dotted keys; nest the key under its section";
  }
  const auto elsewhere = [&](const Key& key) {
    return key.path.ends_with("." + name) || key.path == name;
  };
  if (std::ranges::count_if(keys, elsewhere) != 1) return message;
  const std::string_view home = parent_of(std::ranges::find_if(keys, elsewhere)->path);
  return message + " ('" + name + "' belongs " +
         (home.empty() ? "at the top level)" : "under " + std::string(home) + ")");
}

void require_declared_children(const Node& node, const std::string& path,
                               std::string_view declared) {
  std::vector<std::string> choices;
  for (const Key& key : keys) {
    if (parent_of(key.path) == declared)
      std::ranges::move(names_of(key), std::back_inserter(choices));
  }
  if (declared == "boundary.SIDE" && node.kind == Node::Kind::list) {
    for (const Node& item : node.children) require_declared_children(item, path, declared);
  }
  if (choices.empty() || node.kind != Node::Kind::map) return;
  for (const Node& child : node.children) {
    const std::string child_path = joined_path(path, child.key);
    const Key* key = find_child(declared, child.key);
    if (key == nullptr) {
      throw InputError(located(child.place, child_path), unknown_key_message(child.key, choices));
    }
    require_declared_children(child, child_path, key->path);
  }
}

}  // namespace

std::span<const Key> declared_keys() { return keys; }

const Key* find_key(std::string_view path) {
  const Key* key = nullptr;
  for (std::size_t begin = 0; begin <= path.size();) {
    const std::string_view name = path.substr(begin, path.find('.', begin) - begin);
    key = find_child(key != nullptr ? key->path : "", name);
    if (key == nullptr) break;
    begin += name.size() + 1;
  }
  return key;
}

void require_declared_keys(const Node& deck) { require_declared_children(deck, "", ""); }

}  // namespace linewise
