#include <linewise/drivers/io/deck/deck.hpp>
#include <linewise/drivers/io/deck/keys.hpp>
#include <linewise/drivers/io/text/text.hpp>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <map>
#include <random>
#include <sstream>

#include "support/ranks.hpp"

namespace linewise {
namespace {

using Words = std::vector<std::string>;

const std::filesystem::path source_folder = LINEWISE_SOURCE_DIR;

const std::string elliptic = R"(grid:
  x: {cells: 4}
  y: {from: -1, to: 3, cells: 8}
equation:
  operator: poisson
  source: x*y
boundary:
  all: {dirichlet: 0}
solver:
  tolerance: 1e-6
)";

const std::string tridiagonal =
    "tridiagonal: {rows: 5, lower: -1, diagonal: 3, upper: -1, rhs: i}\n";

Deck read(const std::string& text, const Words& overrides = {}) {
  Node tree = parse_deck(decode_text(text), "d.yaml");
  for (const std::string& assignment : overrides) apply_override(tree, assignment);
  return read_deck(tree, "d.yaml");
}

const Problem& problem_of(const Deck& deck) { return std::get<EllipticDeck>(deck.problem).problem; }

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

void expect_refusal(const std::string& text, const Words& overrides, const Words& words) {
  SCOPED_TRACE(text.substr(0, 300));
  test::expect_input_error([&] { read(text, overrides); }, words);
}

TEST(Deck, TakesCapitalsHyphensQuotesAndFormulasForNumbers) {
  const Deck deck = read(R"(
Constants: {N: 2^3, n: N/2, L: "2.0d0"}
GRID: {Layout: Cell, Y: {To: L*pi, Cells: "N"}, X: {cells: 0.3/0.1*n}}
Equation: {Operator: Convection_Diffusion, Velocity: {Y: 2}}
Boundary: {All: {Dirichlet: '1'}, Y: Periodic, X-Max: {Robin: {A: 1, B: 2}}}
Solver: {Method: Fourier_ADI, Line-Solver: dichotomy_toeplitz, Krylov: GMRES, Cycle: V, max iterations: 1e2}
Output:
)");
  const Problem& problem = problem_of(deck);
  EXPECT_EQ(problem.grid.cells(), (Indices{12, 8, 1}));
  EXPECT_EQ(problem.grid.layout(), Layout::cell);
  EXPECT_DOUBLE_EQ(problem.grid.line(Axis::second, 8), 6.283185307179586);
  EXPECT_EQ(problem.equation.operator_name, "convection-diffusion");
  EXPECT_EQ(*problem.equation.velocity.value_or(PerAxis<Values>{}).second.constant(), 2);
  EXPECT_TRUE(std::holds_alternative<Periodic>(problem.boundary.axes.second.value_or(Flux{})));
  EXPECT_EQ(*std::get<Robin>(problem.boundary.sides.max.first.value_or(Flux{})).b.constant(), 2);
  EXPECT_EQ(deck.solver.method, "fourier-adi");
  EXPECT_EQ(deck.solver.line_solver, "dichotomy-toeplitz");
  EXPECT_EQ(deck.solver.krylov, Krylov::gmres);
  EXPECT_EQ(deck.solver.cycle, Cycle::v);
  EXPECT_EQ(deck.solver.max_iterations, 100);
}

TEST(Deck, TakesNoBreakSpaces) {
  EXPECT_EQ(read(replaced(elliptic, "  source: ", "\u00a0\u00a0source:\u00a0")).resolved,
            read(elliptic).resolved);
}

TEST(Deck, TakesAnchorsAndMergeKeys) {
  const std::string text = R"(---
anchors: [&long {to: 5, cells: 3}, &shifted {from: 1, cells: 7}]
grid:
  x: *long
  y: {Cells: 4, <<: *long}
  z: {<<: [*shifted, *long]}
boundary: {all: {dirichlet: 0}}
...
)";
  const Grid grid = problem_of(read(text)).grid;
  EXPECT_EQ(grid.cells(), (Indices{3, 4, 7}));
  EXPECT_EQ(grid.line(Axis::second, 4), 5);
  EXPECT_EQ(grid.line(Axis::third, 0), 1);
  EXPECT_EQ(grid.line(Axis::third, 7), 5);
  EXPECT_EQ(problem_of(read(text, {"grid.x.to=2"})).grid.line(Axis::second, 4), 5);
}

TEST(Deck, NamesTheGeometryByItsAxesInAnyOrder) {
  const Deck deck =
      read("grid: {z: {points: [0, 1/3, 1]}, r: {cells: 5}}\nboundary: {all: {flux: r}}");
  EXPECT_EQ(problem_of(deck).grid.geometry(), Geometry::axisymmetric);
  EXPECT_EQ(problem_of(deck).grid.cells(), (Indices{5, 2, 1}));
  EXPECT_EQ(problem_of(deck).grid.line(Axis::second, 1), 1.0 / 3);
}

TEST(Deck, OverridesAddReplaceAndRemove) {
  const Deck deck = read(elliptic, {"grid.x.cells=5", "Grid.X.Cells = 6",
                                    "solver.process_grid=[2,3]", "solver.tolerance=null",
                                    "output.solution=[a.npy, b=1.csv]", "equation.source=x == 1"});
  EXPECT_EQ(problem_of(deck).grid.cells().first, 6);
  EXPECT_EQ(std::get<EllipticDeck>(deck.problem).process_grid, (ProcessShape{2, 3, 1}));
  EXPECT_EQ(deck.solver.tolerance, 1e-8);
  EXPECT_EQ(deck.solutions.at(1).path, "b=1.csv");
  EXPECT_EQ(problem_of(deck).equation.source.function()->evaluate(1, 5, 0), 1);

  EXPECT_EQ(deck.resolved.find("process_grid"), std::string::npos);
  EXPECT_EQ(read(deck.resolved).resolved, deck.resolved);
  EXPECT_EQ(problem_of(read(deck.resolved)).grid.cells().first, 6);
}

TEST(Deck, SaysWhereAndWhatIsWrong) {
  struct Case {
    std::string from, to;
    Words words;
  };
  const Case cases[] = {
      {"tolerance",
       "tolerence",
       {"d.yaml:10: solver.tolerence: unknown key", "did you mean 'tolerance'"}},
      {"  tolerance", "tolerance", {"d.yaml:10: tolerance: ", "belongs under solver"}},
      {"solver:\n  ", "solver.", {"d.yaml:9: ", "dotted"}},
      {"1e-6",
       "1e-6\n  Tolerance: 1e-3",
       {"d.yaml:11: solver.tolerance: duplicate key", "d.yaml:10"}},
      {"  source", "\tsource", {"d.yaml:6: ", "tab"}},
      {"  source", "  \tsource", {"d.yaml:6: ", "tab"}},
      {"grid:", "```yaml\ngrid:", {"d.yaml:1: ", "Markdown"}},
      {"x*y", "0,5*x", {"d.yaml:6: equation.source: ", "decimal comma"}},
      {"x*y", "x=5", {"d.yaml:6: equation.source: ", "=="}},
      {"x*y", "2x", {"d.yaml:6: equation.source: ", "2*x"}},
      {"x*y", "x*z", {"d.yaml:6: equation.source: ", "unknown variable 'z'"}},
      {"x*y", "1/0", {"d.yaml:6: equation.source: ", "finite"}},
      {"x*y", "", {"d.yaml:6: equation.source: ", "missing"}},
      {"x*y", "f.npy", {"d.yaml:6: equation.source: ", "{file: PATH}"}},
      {"x*y", "{file: absent.npy}", {"d.yaml:6: equation.source: absent.npy"}},
      {"x*y", "{fil: f.npy}", {"d.yaml:6: equation.source.fil: ", "did you mean 'file'"}},
      {"x*y", "x > 0 ? 1 : 0", {"d.yaml:6: ", "quote the formula"}},
      {"x*y", "!x", {"d.yaml:6: equation.source: ", "tag"}},
      {"dirichlet: 0", "dirichlet: 0,5*x", {"d.yaml:8: boundary.all.dirichlet: ", "decimal comma"}},
      {"dirichlet: 0",
       "dirichlet: pow(x,2)",
       {"d.yaml:8: boundary.all.dirichlet: ", "quote the formula"}},
      {"dirichlet: 0",
       "dirichlet: max(x, y)",
       {"d.yaml:8: boundary.all.dirichlet: ", "quote the formula"}},
      {"dirichlet: 0", "dirichlet: x > 0 ? 1 : 0", {"d.yaml:8: ", "quote the formula"}},
      {"dirichlet: 0",
       "dirichlet: 0, flux: 1",
       {"d.yaml:8: boundary.all.flux: ", "dirichlet condition too"}},
      {"dirichlet: 0", "robin: {a: 1}", {"d.yaml:8: boundary.all.robin.b: ", "missing"}},
      {"{dirichlet: 0}", "0", {"d.yaml:8: boundary.all: ", "{dirichlet: 0}"}},
      {"all:", "z_min:", {"d.yaml:8: boundary.z_min: ", "no such side"}},
      {"from: -1, to: 3", "from: 0,5, to: 1,5", {"d.yaml:3: grid.y.from: ", "decimal comma"}},
      {"to: 3", "to: -3", {"d.yaml:3: grid.y.to: "}},
      {"to: 3", "to: x", {"d.yaml:3: grid.y.to: ", "unknown variable"}},
      {"cells: 4", "cells:4", {"d.yaml:2: grid.x: ", "space after the colon"}},
      {"cells: 4", "cells: 4.5", {"d.yaml:2: grid.x.cells: ", "whole number"}},
      {"cells: 4", "cells: 1e30", {"d.yaml:2: grid.x.cells: ", "whole number"}},
      {"cells: 4", "to: 2", {"d.yaml:2: grid.x.cells: ", "missing"}},
      {"cells: 4", "cells: 4, map: 4*s*(1 - s) + s", {"d.yaml:2: grid.x.map: ", "increase"}},
      {"cells: 4", "points: [1, 2,5, 9]", {"d.yaml:2: grid.x.points: ", "decimal comma"}},
      {"cells: 4", "points: []", {"d.yaml:2: grid.x.points: ", "two points"}},
      {"cells: 4", "points: [0, 1], to: 2", {"d.yaml:2: grid.x.to: ", "`points`"}},
      {"{cells: 4}", "{cells: 4", {"not valid YAML", "close each {"}},
      {"  x:", "  r:", {"d.yaml:1: grid: ", "no geometry"}},
      {"  y:", "  phi:", {"d.yaml:1: grid: ", "add `geometry: spherical`"}},
      {"  x:",
       "  geometry: spherical\n  x:",
       {"d.yaml:1: grid: ", "no spherical grid", "[theta, phi]"}},
      {"  x:", "  geometry: sphere\n  x:", {"d.yaml:2: grid.geometry: ", "spherical"}},
      {"  x:", "  radius: 1\n  x:", {"d.yaml:2: grid.radius: ", "surface of a sphere"}},
      {"1e-6", "0", {"d.yaml:10: solver.tolerance: ", "between 0 and 1"}},
      {"tolerance: 1e-6", "krylov: gmers", {"d.yaml:10: solver.krylov: ", "did you mean 'gmres'"}},
      {"tolerance: 1e-6", "process_grid: 4", {"d.yaml:10: solver.process_grid: ", "[2, 3]"}},
      {"solver:", "---\nsolver:", {"d.yaml:9: ", "second document"}},
      {"solver:",
       "reference: {max_error: 1}\nsolver:",
       {"d.yaml:9: reference.solution: ", "missing"}},
      {"solver:", "constants: {pi: 3}\nsolver:", {"d.yaml:9: constants.pi: ", "another name"}},
      {"solver:",
       "constants: {x: 3}\nsolver:",
       {"d.yaml:6: equation.source: ", "rename the constant"}},
      {"solver:", tridiagonal + "solver:", {"d.yaml:1: grid: ", "tridiagonal deck"}}};
  for (const Case& mistake : cases)
    expect_refusal(replaced(elliptic, mistake.from, mistake.to), {}, mistake.words);
  expect_refusal("# nothing\n", {}, {"d.yaml:1: ", "empty"});
  expect_refusal("1 2 3\n", {}, {"d.yaml:1: ", "not a deck"});
  expect_refusal(",", {}, {"d.yaml:1: "});
}

TEST(Deck, BlamesTheOverride) {
  expect_refusal(elliptic, {"solver.metod=adi"},
                 {"--set solver.metod=adi: solver.metod: ", "'method'"});
  expect_refusal(elliptic, {"equation.source=x > 0 ? 1 : 0"},
                 {"--set equation.source=", "quote the formula"});
  expect_refusal(elliptic, {"solver.method"}, {"--set solver.method: ", "solver.method=adi"});
  expect_refusal(elliptic, {"solver.method="}, {"--set solver.method=: "});
  expect_refusal(elliptic, {"solver.metod=null"}, {"no such key"});
  expect_refusal(tridiagonal, {"solver.method=adi"}, {"solver.method: ", "does not take"});
  expect_refusal(tridiagonal, {"tridiagonal.row_sum=0"},
                 {"tridiagonal.row_sum: ", "one of the two"});
}

TEST(Deck, PlacesASideAtTheKeyThatCoversIt) {
  const Node tree = parse_deck(
      "solver:\n  method: adi\nboundary:\n  all: 1\n  y: 2\n  y_max:\n    flux: 3\n", "d");
  EXPECT_EQ(place_of(tree, "boundary.x_min"), "d:4");
  EXPECT_EQ(place_of(tree, "boundary.y_min"), "d:5");
  EXPECT_EQ(place_of(tree, "boundary.y_max"), "d:7");
  EXPECT_EQ(place_of(tree, "solver.line_solver"), "d:1");
}

TEST(Deck, RefusesWhatIsBeyondItsLimits) {
  std::string laughs = "anchors:\n  - &a0 [1, 1]\n";
  for (int i = 1; i < 30; ++i)
    laughs += fmt::format("  - &a{0} [*a{1}, *a{1}, *a{1}, *a{1}]\n", i, i - 1);
  expect_refusal(laughs, {}, {"aliases", "200000"});

  std::string echoes = fmt::format("anchors: [&a {}", std::string(100'000, 'a'));
  for (int i = 0; i < 100; ++i) echoes += ", *a";
  expect_refusal(echoes + "]", {}, {"aliases", "8 MiB"});

  std::string ladder = "anchors:\n  - &a0 [1]\n";
  for (int i = 1; i < 40; ++i) ladder += fmt::format("  - &a{} [*a{}]\n", i, i - 1);
  expect_refusal(ladder, {}, {"32 levels"});
  expect_refusal("anchors: " + std::string(100'000, '['), {}, {"32 levels"});
  expect_refusal("anchors: &a [*a]", {}, {"its own anchor"});

  std::string constants = elliptic + "constants:\n";
  for (int i = 0; i <= 256; ++i) constants += fmt::format("  c{}: 1\n", i);
  expect_refusal(constants, {}, {"constants.c256: ", "256"});
}

std::string an_instance_of(std::string_view declared) {
  std::string path(declared);
  if (path.find("NAME") != path.npos) return replaced(path, "NAME", "a");
  if (path.find("AXIS") != path.npos) return replaced(path, "AXIS", "x");
  return path.find("SIDE") != path.npos ? replaced(path, "SIDE", "x_min") : path;
}

TEST(Deck, ReadsEveryDeclaredKey) {
  const std::string field = source_folder / "inputs/multigrid/log-normal.npy";
  for (const Key& key : declared_keys()) {
    const std::string path = an_instance_of(key.path);
    if (path == "anchors") continue;
    Words overrides{"reference.solution=0"};
    if (path.find("robin.") != path.npos)
      overrides.emplace_back("boundary.x_min.robin={a: 1, b: 1}");
    if (path.ends_with("points")) overrides.emplace_back("grid.x.cells=null");
    if (path == "tridiagonal.row_sum" || path == "tridiagonal.matrix_row_sum")
      overrides.emplace_back("tridiagonal.diagonal=null");
    if (path == "grid.like" || path == "grid.voxel") {
      overrides.insert(overrides.end(), {"grid={like: a}", "fields.a.file=" + field});
    }
    if (path == "grid.radius")
      overrides.emplace_back("grid={geometry: spherical, theta: {cells: 2}, phi: {cells: 2}}");
    if (path.starts_with("regions.a.")) overrides.emplace_back("regions.a.where=1");
    if (path.starts_with("effective")) overrides = {"boundary=null", "equation=null"};
    overrides.push_back(path + "=[[1]]");
    if (path.ends_with("x_min.where")) {
      overrides.back() = "boundary.x_min=[{where: [1], flux: 1}, {flux: 0}]";
    }
    expect_refusal(path.starts_with("tridiagonal") ? tridiagonal : elliptic, overrides,
                   {": " + path + ": ", "will not do"});
  }
}

TEST(Deck, HasTheDeclaredDefaults) {
  Words overrides;
  for (const Key& key : declared_keys()) {
    const bool applies = key.path.starts_with("solver") || key.path.starts_with("grid") ||
                         key.path.starts_with("equation");
    const bool needs_other_grid = key.path == "grid.voxel" || key.path == "grid.radius";
    if (applies && !key.default_value.empty() && !needs_other_grid)
      overrides.push_back(fmt::format("{}={}", an_instance_of(key.path), key.default_value));
  }
  const std::string bare = "grid: {x: {cells: 2}, y: {cells: 2}}\nboundary: {all: {dirichlet: 0}}";
  const auto settings = [](const Deck& deck) {
    const SolverOptions& solver = deck.solver;
    const Problem& problem = problem_of(deck);
    return std::tuple(solver.method, solver.line_solver, solver.exchange, solver.tolerance,
                      solver.max_iterations, solver.krylov, solver.cycle, solver.sweeps,
                      problem.grid.layout(), problem.grid.line(Axis::first, 0),
                      problem.grid.line(Axis::first, 2), problem.equation.operator_name,
                      *problem.equation.source.constant());
  };
  EXPECT_TRUE(settings(read(bare)) == settings(read(bare, overrides)));
}

// The rows of the reference read: | `key` | `default` | meaning |
TEST(Deck, ReferenceListsTheDeclaredKeysAndTheirDefaults) {
  std::map<std::string, std::string> documented;
  std::istringstream page(read_text_file(source_folder / "docs/decks.md", max_deck_bytes));
  bool in_table = false;
  for (std::string line; std::getline(page, line);) {
    in_table = line.starts_with("| key | default |") || (in_table && line.starts_with('|'));
    if (!in_table || !line.starts_with("| `")) continue;
    std::erase_if(line, [](char letter) { return letter == '`' || letter == ' '; });
    std::istringstream cells(line.substr(1));
    std::string key;
    std::getline(cells, key, '|');
    std::getline(cells, documented[key], '|');
  }
  std::map<std::string, std::string> declared;
  for (const Key& key : declared_keys()) declared.emplace(key.path, key.default_value);
  EXPECT_EQ(documented, declared);
}

void mutate(std::string& text, std::mt19937& random) {
  static const Words pieces{"{",
                            "}",
                            "[",
                            "]",
                            ",",
                            ":",
                            ": ",
                            "\n",
                            "\n  ",
                            "\t",
                            "- ",
                            "? ",
                            "&u ",
                            "*u",
                            "<<: ",
                            "'",
                            "\"",
                            "#",
                            "!",
                            "|",
                            ">",
                            "%",
                            "---\n",
                            "~",
                            "(",
                            ")",
                            "^",
                            "-",
                            "0",
                            "9",
                            "e9",
                            ".",
                            "\\",
                            "\xff",
                            "\r",
                            std::string(1, '\0'),
                            "{file: none}",
                            "points: [0, 1], "};
  const std::size_t at = random() % text.size();
  const std::size_t length = random() % 4 == 0 ? random() % 40 : random() % 2;
  const std::string copied = text.substr(random() % text.size(), 1 + random() % 30);
  text.replace(at, length, random() % 4 == 0 ? copied : pieces[random() % pieces.size()]);
}

TEST(Deck, SurvivesMutations) {
  std::mt19937 random(3);
  int accepted = 0;
  for (const char* name : {"adi", "poisson-3d", "boundary-layer", "disc", "fishpack/hw3crt",
                           "tridiagonal/helmholtz-line"}) {
    const std::string clean =
        read_text_file(source_folder / "inputs" / (name + std::string(".yaml")), max_deck_bytes);
    for (int trial = 0; trial < 1000; ++trial) {
      std::string text = clean.substr(clean.find("title"));
      std::string assignment = "solver={tolerance: 1e-3, line_solver: auto}";
      for (unsigned edits = 1 + random() % 3; edits > 0; --edits)
        mutate(trial % 5 == 0 ? assignment : text, random);
      try {
        read(text, {assignment});
        ++accepted;
      } catch (const InputError& error) {
        const bool placed =
            error.subject().starts_with("d.yaml:") || error.subject().starts_with("--set ");
        ASSERT_TRUE(placed || text.find('\0') != text.npos) << error.what() << "\n" << text;
      }
    }
  }
  EXPECT_GT(accepted, 100);
}

}  // namespace
}  // namespace linewise
