#include <linewise/drivers/version.hpp>
#include <linewise/operators/elliptic_solver.hpp>

#include <gtest/gtest.h>
#include <sys/resource.h>

#include <csignal>

#include "sandbox.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

namespace fs = std::filesystem;

const fs::path source_folder = LINEWISE_SOURCE_DIR;

const std::string deck = R"(grid:
  x: {cells: 12}
  y: {cells: 10}
equation:
  source: 3*exp(x)*sin(2*y)
boundary:
  all: {dirichlet: exp(x)*sin(2*y)}
reference:
  solution: exp(x)*sin(2*y)
)";

template <class Body>
void in_sandbox(int ranks, const Body& body) {
  on_ranks({ranks}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    sandbox.write("deck.yaml", deck);
    body(sandbox);
  });
}

TEST(Command, PrintsHelpVersionAndTheTables) {
  in_sandbox(2, [](const Sandbox& sandbox) {
    expect_words(sandbox.command({"--help"}).out,
                 {"run", "check", "converge", "list", "Exit status"});
    expect_words(sandbox.command({"run", "--help"}).out,
                 {"--set", "--report", "--repeat", "--quiet"});
    EXPECT_EQ(sandbox.command({"--version"}).out, "linewise " + std::string(version()) + "\n");
    const Transcript list = sandbox.command({"list"});
    expect_solved(list);
    const Tables tables;
    expect_words(list.out, tables.operators.names());
    expect_words(list.out, tables.solvers.methods.names());
    expect_words(list.out, tables.solvers.line_solvers.names());
    expect_words(list.out, tables.solvers.smoothers.names());
    expect_words(list.out, tables.solvers.coarsenings.names());
  });
}

TEST(Command, RefusesBadArguments) {
  in_sandbox(2, [](const Sandbox& sandbox) {
    expect_refusal(sandbox.command({}), {"linewise run DECK"});
    expect_refusal(sandbox.command({"deck.yaml"}), {"linewise run deck.yaml"});
    expect_refusal(sandbox.command({"chek", "deck.yaml"}), {"did you mean 'check'"});
    expect_refusal(sandbox.command({"run"}), {"DECK"});
    expect_refusal(sandbox.command({"run", "absent.yaml"}), {"absent.yaml: "});
    expect_refusal(sandbox.command({"run", "."}), {"directory"});
    expect_refusal(sandbox.command({"run", "deck.yaml", "--repet", "2"}),
                   {"did you mean '--repeat'"});
    expect_refusal(sandbox.command({"run", "deck.yaml", "--repeat", "0"}),
                   {"--repeat: ", "from 1"});
    expect_refusal(sandbox.command({"run", "deck.yaml", "--set", "title=a", "solver.method=adi"}),
                   {"--set before each"});
    expect_refusal(sandbox.command({"run", "deck.yaml", "--set", "title\x1b[2J\n=a"}),
                   {"title [2J =a"});
    sandbox.write("big.yaml", deck + std::string(1 << 20, '#'));
    expect_refusal(sandbox.command({"run", "big.yaml"}), {"big.yaml: ", "limit"});
  });
}

TEST(Command, ReportsWhatThePageSays) {
  in_sandbox(6, [](const Sandbox& sandbox) {
    const Transcript run = sandbox.command(
        {"run", "--set", "grid.z={cells: 4}", "deck.yaml", "--set=solver.method=fourier-adi",
         "--set", "solver.process_grid=[2,3]", "--report", "report.json", "--repeat", "3"});
    expect_solved(run);
    expect_words(run.out, {"12 x 10 x 4 cells", "297 unknowns", "fourier-adi", "2 x 3",
                           "meets the tolerance", "error"});
    EXPECT_EQ(run.number("ranks"), 6);
    EXPECT_EQ(run.json("process_grid"), "[2,3]");
    EXPECT_EQ(run.number("unknowns"), 11 * 9 * 3);
    EXPECT_EQ(run.json("line_solver"), "\"dichotomy-toeplitz\"");
    EXPECT_EQ(run.json("converged"), "true");
    EXPECT_EQ(run.number("iterations"), run.number("harmonic_iterations/0"));
    EXPECT_LE(run.number("relative_residual"), 1e-8);
    EXPECT_LT(run.number("l2_error"), run.number("max_error"));
    EXPECT_LE(run.number("seconds/setup"), run.number("seconds/first_setup"));
    EXPECT_GT(run.number("peak_memory_mb"), 6);

    const std::string page = contents_of(source_folder / "docs/command.md");
    for (const Transcript& each :
         {run, sandbox.run_file(source_folder / "inputs/tridiagonal/helmholtz-line.yaml"),
          sandbox.command({"converge", "deck.yaml", "--report", "report.json"})}) {
      for (const std::string& path : each.paths()) {
        const bool is_side =
            path.starts_with("boundary_flux/") || path.starts_with("flux_error_estimate/");
        if (!is_side) expect_words(page, {'`' + path.substr(path.find('/') + 1) + '`'});
      }
    }
  });
}

TEST(Command, ReportsThePartsOfMultigrid) {
  in_sandbox(2, [](const Sandbox& sandbox) {
    const Transcript usual = sandbox.run(deck + "solver: {method: multigrid}");
    EXPECT_EQ(usual.json("smoother"), "\"gauss-seidel\"");
    EXPECT_EQ(usual.json("coarsening"), "\"full\"");
    const Transcript named = sandbox.run(deck + "solver: {method: multigrid, smoother: Jacobi}");
    expect_solved(named);
    EXPECT_EQ(named.json("smoother"), "\"jacobi\"");
    EXPECT_GT(named.number("iterations"), usual.number("iterations"));
    expect_refusal(sandbox.run(deck + "solver: {smoother: zebar}"),
                   {"deck.yaml:", "solver.smoother: ", "did you mean 'zebra'"});
  });
}

TEST(Command, RepeatsFromTheSameStart) {
  in_sandbox(2, [](const Sandbox& sandbox) {
    sandbox.write("deck.yaml", deck + "solver: {method: multigrid, initial_guess: x}");
    const Transcript once = sandbox.run_file("deck.yaml");
    const Transcript thrice = sandbox.command(
        {"run", "deck.yaml", "--report", "report.json", "--repeat", "3", "--quiet"});
    EXPECT_GT(once.number("iterations"), 0);
    EXPECT_EQ(thrice.json("residual_history"), once.json("residual_history"));
    EXPECT_EQ(thrice.out + thrice.err, "");
  });
}

TEST(Command, MissesTheReferenceWithStatusOneAndAReport) {
  in_sandbox(2, [](const Sandbox& sandbox) {
    const Transcript run = sandbox.run(deck + "  max_error: 1e-9");
    expect_message(run, ExitStatus::missed, {"deck.yaml:10: reference.max_error: "});
    EXPECT_GT(run.number("max_error"), 1e-9);
  });
}

TEST(Command, GivesTheSameResultHoweverTheDeckWasSaved) {
  std::string windows;
  std::string wide = "\xff\xfe";
  for (const char letter : deck) {
    windows += letter == '\n' ? "\r\n" : std::string(1, letter);
    wide += {letter, '\0'};
  }
  in_sandbox(2, [&](const Sandbox& sandbox) {
    const double clean = sandbox.run(deck).number("max_error");
    for (const std::string& saved : {"\xef\xbb\xbf" + deck, "# W\xe4rme\n" + deck, windows, wide}) {
      EXPECT_EQ(sandbox.run(saved).number("max_error"), clean);
    }
    expect_refusal(sandbox.run(windows + "  bad: 1\r\n"), {"deck.yaml:10: reference.bad: "});
  });
}

TEST(Command, KeepsTheTitleAsText) {
  in_sandbox(1, [](const Sandbox& sandbox) {
    EXPECT_EQ(sandbox.run(deck, {R"(title='a", "b": "\')"}).json("title"), R"("a\", \"b\": \"\\")");
    sandbox.write("\xe4.yaml", deck);
    EXPECT_EQ(sandbox.run_file("\xe4.yaml").json("title"), "\"\ufffd.yaml\"");
  });
}

Words readable_files() {
  Words files{"u.npy", "u.csv", "u.vtr", "u.vts"};
#ifdef LINEWISE_HAS_HDF5
  files.emplace_back("u.h5");
#endif
#ifdef LINEWISE_HAS_TIFF
  files.emplace_back("u.tif");
#endif
  return files;
}

// VTK and TIFF give one axis back as a column.
TEST(Command, ReadsBackWhatItWritesOfOneAxis) {
  const std::string rod = R"(grid: {x: {cells: 9}}
equation: {operator: poisson, source: x}
boundary: {all: {dirichlet: 1}}
)";
  in_sandbox(2, [&](const Sandbox& sandbox) {
    for (const std::string& file : readable_files()) {
      SCOPED_TRACE(file);
      expect_solved(sandbox.run(rod, {"output.solution=" + file}));
      const Transcript again = sandbox.run(rod, {"reference.solution={file: " + file + "}",
                                                 "solver.initial_guess={file: " + file + "}"});
      EXPECT_LT(again.number("max_error"), 1e-14);
    }
  });
}

TEST(Command, ReadsBackWhatItWrites) {
  in_sandbox(3, [&](const Sandbox& sandbox) {
    for (const std::string& file : readable_files()) {
      SCOPED_TRACE(file);
      expect_words(sandbox.run(deck, {"output.solution=" + file}).out, {"wrote", file});
      EXPECT_EQ(sandbox.run(deck, {"reference.solution={file: " + file + "}"}).number("max_error"),
                0);
      expect_solved(sandbox.run(deck, {"equation.source={file: " + file + "}"}));
      const Transcript resumed =
          sandbox.run(deck, {"solver={method: multigrid, initial_guess: {file: " + file + "}}",
                             "output.solution=" + file});
      EXPECT_EQ(resumed.number("iterations"), 0);
    }
#ifdef LINEWISE_HAS_CAIRO
    expect_solved(sandbox.run(deck, {"output.picture=[u.png, u.svg]"}));
    expect_words(contents_of("u.png"), {"PNG"});
    expect_words(contents_of("u.svg"), {"<svg"});
#endif
  });
}

TEST(Command, TriesItsPathsBeforeTheSolveAndSparesItsInputs) {
  in_sandbox(2, [](const Sandbox& sandbox) {
    // Solving would meet the pole first.
    const std::string pole = "equation.source=1/(x - 0.5)";
    expect_refusal(sandbox.run(deck + "output: {solution: absent/u.npy}", {pole}),
                   {"deck.yaml:10: output.solution: absent/u.npy"});
    expect_refusal(sandbox.run(deck, {pole, "output.solution=u.mat"}),
                   {"output.solution: u.mat", ".npy"});
    expect_refusal(sandbox.run(deck, {pole, "output.picture=u.jpg"}), {"output.picture: u.jpg"});
    expect_refusal(
        sandbox.command({"run", "deck.yaml", "--set", pole, "--report", "absent/r.json"}),
        {"--report: absent/r.json"});
    expect_refusal(sandbox.command({"run", "deck.yaml", "--report", "./deck.yaml"}),
                   {"overwrite", "the deck"});
    EXPECT_EQ(contents_of("deck.yaml"), deck);

    expect_refusal(sandbox.run(deck, {"output.solution=u.npy", "reference.solution=1/x"}),
                   {"reference.solution: "});
    EXPECT_TRUE(fs::exists("u.npy"));
    expect_refusal(sandbox.run(deck, {"output.solution=u.npy", "equation.source={file: u.npy}"}),
                   {"overwrite", "equation.source"});
  });
}

TEST(Command, LeavesTheOldFileWhenAWriteFails) {
  in_sandbox(1, [](const Sandbox& sandbox) {
    sandbox.write("u.csv", "old");
    rlimit usual{};
    getrlimit(RLIMIT_FSIZE, &usual);
    const rlimit tight{1000, usual.rlim_max};
    std::signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &tight);
    const Transcript run = sandbox.run_file("deck.yaml", {"output.solution=u.csv"});
    setrlimit(RLIMIT_FSIZE, &usual);
    expect_message(run, ExitStatus::machine_fault, {"output.solution: u.csv: "});
    EXPECT_EQ(contents_of("u.csv"), "old");
  });
}

TEST(Check, PlansForRanksThatAreNotThere) {
  in_sandbox(1, [](const Sandbox& sandbox) {
    const std::string huge = "grid={x: {cells: 8192}, y: {cells: 8192}, z: {cells: 8192}}";
    const Transcript check =
        sandbox.command({"check", "deck.yaml", "--set", huge, "--ranks", "16384", "--set",
                         "solver.method=fourier-adi", "--set", "output.solution=u.npy"});
    expect_solved(check);
    // 8191^3 in all, and 64 * 64 * 8191 on a rank.
    expect_words(check.out, {"549554511871 unknowns", "128 x 128", "33550336 unknowns", " TB"});
    EXPECT_FALSE(fs::exists("u.npy"));
    expect_refusal(sandbox.command({"check", "deck.yaml", "--set", huge}),
                   {"grid: ", "can index", "GB"});
    expect_refusal(sandbox.command({"check", "deck.yaml", "--set", "boundary={x: periodic}"}),
                   {"boundary.y_min"});
    expect_refusal(
        sandbox.run("tridiagonal: {rows: 1e14, lower: -1, diagonal: 3, upper: -1, rhs: i}"),
        {"deck.yaml:1: tridiagonal.rows: ", "about 1.6 PB of memory"});
  });
}

TEST(Converge, ObservesOrderTwoOnSpheresAndWithOneAxis) {
  in_sandbox(2, [](const Sandbox& sandbox) {
    for (const char* const name :
         {"poisson-1d", "spheres/pellet", "spheres/shell", "spheres/surface", "spheres/ball"}) {
      const std::string path = source_folder / "inputs" / (name + std::string(".yaml"));
      const Transcript study =
          sandbox.command({"converge", path, "--levels", "2", "--report", "report.json"});
      expect_solved(study);
      EXPECT_NEAR(study.number("observed_order"), 2, 0.1) << name;
    }
  });
}

TEST(Converge, ObservesOrderTwo) {
  in_sandbox(3, [](const Sandbox& sandbox) {
    const Transcript study = sandbox.command(
        {"converge", "deck.yaml", "--levels", "4", "--report", "report.json", "--set",
         "grid.x={points: [0, 0.1, 0.3, 0.45, 0.7, 1]}", "--set", "output.solution=u.npy"});
    expect_solved(study);
    expect_words(study.out, {"5 x 10", "40 x 80", "observed order"});
    EXPECT_EQ(study.json("levels/3/cells"), "[40,80]");
    EXPECT_EQ(study.json("levels/0/order"), "null");
    EXPECT_NEAR(study.number("observed_order"), 2, 0.05);
    EXPECT_NEAR(study.number("levels/2/l2_error") / study.number("levels/3/l2_error"), 4, 0.1);
    EXPECT_FALSE(fs::exists("u.npy"));

    expect_refusal(sandbox.command({"converge", "deck.yaml", "--set", "reference=null"}),
                   {"reference.solution: "});
    const Transcript endless = sandbox.command({"converge", "deck.yaml", "--levels", "24"});
    expect_refusal(endless, {"of --levels 24"});
    EXPECT_EQ(endless.out, "");
    sandbox.write("f.txt", "1 2\n");
    expect_refusal(
        sandbox.command({"converge", "deck.yaml", "--set", "equation.source={file: f.txt}"}),
        {"cannot refine"});
  });
}

}  // namespace
}  // namespace linewise::test
