#include <gtest/gtest.h>

#include <algorithm>

#include "sandbox.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

namespace fs = std::filesystem;

const fs::path inputs = fs::path(LINEWISE_SOURCE_DIR) / "inputs";

const std::string square = R"(grid:
  x: {cells: 12}
  y: {cells: 10}
equation:
  operator: diffusion
  conductivity: 1
  source: 1
boundary:
  all: {dirichlet: 0}
)";

TEST(Inputs, EveryDeckMeetsItsReference) {
  std::vector<fs::path> decks;
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(inputs)) {
    if (entry.path().extension() == ".yaml") decks.push_back(entry.path());
  }
  std::ranges::sort(decks);
  ASSERT_GE(decks.size(), 14U);
  on_ranks({1, 4}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    for (const fs::path& deck : decks) {
      SCOPED_TRACE(deck);
      expect_solved(sandbox.run_file(deck));
      if (contents_of(deck).find("reference:") != std::string::npos)
        expect_words(contents_of(deck), {"max_error:"});
    }
  });
}

TEST(Inputs, InactivePointsAreReportedAndComeBackFromEveryKindOfFile) {
  on_ranks({3}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    // The first row conducts, and so do two cells that touch neither it nor a fixed side.
    const std::string deck = R"(grid: {layout: cell, x: {to: 5, cells: 5}, y: {to: 4, cells: 4}}
equation:
  operator: diffusion
  conductivity: (y < 1) + (y > 2)*(abs(x - 2.5) < 1)
boundary: {y: {flux: 0}, x_min: {dirichlet: 1}, x_max: {dirichlet: 0}}
)";
    for (const std::string file : {"u.npy", "u.csv", "u.h5", "u.vtr"}) {
      SCOPED_TRACE(file);
      const Transcript first = sandbox.run(deck, {"output.solution=" + file});
      if (file == "u.h5" && first.err.find("HDF5") != std::string::npos) continue;
      expect_solved(first);
      expect_words(first.out, {"13 inactive points, 1 floating part"});
      EXPECT_EQ(first.number("inactive_points"), 13);
      EXPECT_EQ(first.number("floating_parts"), 1);
      EXPECT_EQ(first.json("coarsening"), R"("aggregation")");
      EXPECT_NEAR(first.number("boundary_flux/x_min"), 0.2, 1e-8);
      const Transcript second = sandbox.run(deck, {"solver.initial_guess={file: " + file + "}",
                                                   "reference.solution={file: " + file + "}"});
      expect_solved(second);
      EXPECT_EQ(second.number("iterations"), 0);
      EXPECT_LT(second.number("max_error"), 1e-12);
    }
  });
}

TEST(Inputs, PencilsAlongXAreReportedAsTheDeckGivesThem) {
  on_ranks({4}, [&](MPI_Comm comm) {
    const Transcript run =
        Sandbox(comm).run(square, {"grid.z={cells: 6}", "solver.process_grid=[1,2,2]",
                                   "boundary.all={neumann: 0}", "boundary.z_min={dirichlet: 0}",
                                   "reference={solution: z - z^2/2, max_error: 1e-7}"});
    expect_solved(run);
    EXPECT_EQ(run.json("process_grid"), "[1,2,2]");
    expect_words(run.out, {"z_min -1,"});
  });
}

TEST(Inputs, FishpackFiguresHoldForEveryMethodThatApplies) {
  struct Case {
    const char* deck;
    const char* figure;
    double published;
    Words methods;
  };
  const Case cases[] = {
      {"hwscrt.yaml", "max_error", 5.36508e-4, {"separation", "adi", "multigrid"}},
      {"hw3crt.yaml",
       "max_error",
       9.64802e-3,
       {"separation", "fourier-adi", "fourier-multigrid", "multigrid"}},
      {"hstcyl.yaml", "source_shift", 4.43114e-4, {"separation", "adi", "multigrid"}},
      {"hstssp.yaml", "source_shift", -6.35830e-4, {"separation", "adi", "multigrid"}}};
  on_ranks({1, 6}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    for (const Case& example : cases) {
      for (const std::string& method : example.methods) {
        SCOPED_TRACE(example.deck + (" by " + method));
        const Transcript run =
            sandbox.run_file(inputs / "fishpack" / example.deck, {"solver.method=" + method});
        expect_solved(run);
        EXPECT_EQ(run.json("method"), '"' + method + '"');
        EXPECT_NEAR(run.number(example.figure), example.published,
                    5e-6 * std::abs(example.published));
      }
    }
  });
}

// Model 1 of the Tenth SPE Comparative Solution Project (Christie and Blunt). The flux is that of a
// sparse direct solve of the same discretisation.
TEST(Inputs, Spe10HasTheKnownFlux) {
  const fs::path deck = fs::path(LINEWISE_SOURCE_DIR) / "../shared/cases/spe10.yaml";
  if (!fs::exists(deck)) GTEST_SKIP() << "the SPE10 data is not here";
  on_ranks({1, 2, 6}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const Transcript run = sandbox.run_file(deck);
    expect_solved(run);
    EXPECT_NEAR(run.number("boundary_flux/x_min"), 2.3929125, 1e-7);
    EXPECT_NEAR(run.number("boundary_flux/x_max"), -2.3929125, 1e-7);
    EXPECT_LE(sandbox.run_file(deck, {"solver.tolerance=1e-8"}).number("iterations"), 20);
  });
}

TEST(EllipticDeck, SolvesTheAwkwardCases) {
  // The second difference takes sin(t) to (2 sin(h/2)/h)^2 sin(t).
  const std::string torus =
      "grid: {x: {to: 2*pi, cells: 30}, y: {to: 2*pi, cells: 97}}\nboundary: {all: periodic}\n"
      "reference: {solution: 0, max_error: 1e-12}";
  const std::string parabola = square + "reference: {solution: x*(1 - x)/2, max_error: 1e-12}";
  on_ranks({1, 6}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    expect_solved(sandbox.run(
        torus, {"equation.source=sin(x)", "reference.solution=sin(x)*(pi/30/sin(pi/30))^2"}));
    expect_solved(sandbox.run(
        torus, {"equation.source=sin(y)", "reference.solution=sin(y)*(pi/97/sin(pi/97))^2"}));
    const Transcript zero = sandbox.run(torus);
    expect_solved(zero);
    EXPECT_EQ(zero.number("relative_residual"), 0);
    for (const std::string cells : {"1", "2", "3"}) {
      expect_solved(sandbox.run(
          parabola, {"boundary.y=periodic", "grid.y.cells=" + cells, "grid.x.cells=4"}));
    }
    expect_solved(sandbox.run(
        parabola, {"boundary.y={neumann: 0}", "boundary.all={robin: {a: 2, b: 0, value: 0}}"}));
  });
}

TEST(EllipticDeck, VerifyFalseLeavesTheFiguresNull) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const std::string plate =
        "grid: {x: {cells: 8}, y: {cells: 6}}\nequation: {source: 2}\n"
        "boundary: {x: {dirichlet: 0}, y: {flux: 0}}\nsolver: {verify: no}\n"
        "reference: {solution: x*(1 - x), max_error: 1e-14}\noutput: {solution: u.npy}\n";
    const std::string lines =
        "tridiagonal: {rows: 9, lower: -1, diagonal: 3, upper: -1, rhs: 1}\n"
        "solver: {verify: false}\n";
    for (const std::string& deck : {lines, plate}) {
      const Transcript run = sandbox.run(deck);
      expect_solved(run);
      expect_words(run.out, {"not verified"});
      EXPECT_EQ(run.out.find(" nan"), std::string::npos);
      EXPECT_EQ(run.out.find("-nan"), std::string::npos);
      EXPECT_EQ(run.json("status"), "\"unverified\"");
      EXPECT_EQ(run.json("converged"), "true");
      for (const char* figure : {"relative_residual", "backward_error", "error_estimate"}) {
        EXPECT_EQ(run.json(figure), "null");
      }
    }
    const Transcript run = sandbox.run(plate);
    EXPECT_NEAR(run.number("boundary_flux/x_min"), -1, 1e-14);
    EXPECT_EQ(run.json("flux_error_estimate/x_min"), "null");
    expect_refusal(sandbox.run(plate, {"solver.verify=maybe"}), {"solver.verify", "true"});
  });
}

TEST(EllipticDeck, WarnsOfIncompatibleData) {
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    // What flows in at x = 1 leaves evenly everywhere, and at no single point.
    const Transcript run = sandbox.run(square + "reference: {solution: x^2, max_error: 1e-12}",
                                       {"boundary={all: {flux: 0}, x_max: {flux: 2}}"});
    expect_message(run, ExitStatus::solved,
                   {"deck.yaml:7: equation.source: warning", "source_shift = 3 "});
    EXPECT_NEAR(run.number("source_shift"), 3, 1e-13);
    EXPECT_NEAR(run.number("boundary_flux/x_max"), 2, 1e-13);
  });
}

TEST(EllipticDeck, PlacesWhatTheLibraryRefuses) {
  const auto with = [](const std::string& from, const std::string& to) {
    return std::string(square).replace(square.find(from), from.size(), to);
  };
  on_ranks({1, 3}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const auto expect = [&](const std::string& deck, const Words& words) {
      expect_refusal(sandbox.run(deck), words);
    };
    expect(with("conductivity: 1", "conductivity: 0.9 - y"),
           {"deck.yaml:6: equation.conductivity", "y = 0.9"});
    expect(with("source: 1", "source: 1/((x - 0.75)^2 + (y - 0.9)^2)"),
           {"deck.yaml:7: equation.source: ", "x = 0.75", "y = 0.9"});
    expect(with("dirichlet: 0", "dirichlet: log(1 - y)"), {"deck.yaml:9: boundary.", "y = 1"});
    expect(with("all:", "x:"), {"deck.yaml:8: boundary.y_min: ", "no condition"});
    expect(square + "  y_max: periodic", {"deck.yaml:10: boundary.y_max: ", "periodic"});
    expect(with("diffusion", "poisson"),
           {"deck.yaml:6: equation.conductivity: ", "poisson", "diffusion"});
    expect(with("diffusion", "difusion"),
           {"deck.yaml:5: equation.operator: ", "did you mean 'diffusion'"});
    expect(square + "solver: {line_solver: tomas}",
           {"deck.yaml:10: solver.line_solver: ", "did you mean 'thomas'"});
    expect(square + "solver: {process_grid: [5, 5]}", {"deck.yaml:10: solver.process_grid: "});
    expect_refusal(sandbox.run(square, {"equation.conductivity=1 + x*y", "solver.method=adi"}),
                   {"--set solver.method=adi: solver.method: ", "separable", "multigrid"});

    sandbox.write("k.txt", "1 2\n3 4\n5 6\n");
    const Words small{"grid.x.cells=2", "grid.y.cells=3"};
    expect_refusal(sandbox.run(with("conductivity: 1", "conductivity: {file: k.txt}"), small),
                   {"deck.yaml:6: equation.conductivity", "3 x 2", "2 x 3", "transpose"});
    expect_refusal(sandbox.run(square + "reference: {solution: {file: k.txt}}",
                               {"grid.x.cells=1", "grid.y.cells=2"}),
                   {"deck.yaml:10: reference.solution: ", "is 3 x 2", "be 2 x 3", "transpose"});
    sandbox.write("k.txt", "1 2 3\n4 5\n");
    expect_refusal(sandbox.run(with("conductivity: 1", "conductivity: {file: k.txt}"), small),
                   {"deck.yaml:6: equation.conductivity: k.txt:2: "});
  });
}

TEST(EllipticDeck, ReadsArraysBesideTheDeck) {
  on_ranks({2}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    sandbox.write("case/x.txt", "0\n1\n3\n");
    sandbox.write("case/k.csv", "Layers\n\nk1;k2\n1;1\n4;4\n");
    sandbox.write("case/deck.yaml", R"(
grid: {layout: cell, x: {points: {file: x.txt}}, y: {cells: 2}}
equation: {operator: diffusion, conductivity: {x: {file: k.csv}, y: 7}}
boundary: {x_min: {dirichlet: 3}, x_max: {dirichlet: 0}, y: {flux: 0}}
output: {solution: u.npy}
)");
    const Transcript run = sandbox.run_file("case/deck.yaml");
    expect_solved(run);
    EXPECT_NEAR(run.number("boundary_flux/x_min"), 3 / (1.0 / 1 + 2.0 / 4), 1e-8);
    EXPECT_TRUE(fs::exists("u.npy"));
  });
}

TEST(EllipticDeck, AdvisesWhenTheSolveFails) {
  on_ranks({2}, [&](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const Transcript cut_short =
        sandbox.run_file(inputs / "diffusion.yaml", {"solver.max_iterations=1"});
    expect_message(cut_short, ExitStatus::missed,
                   {"solver: ", "after 1 iteration,", "raise solver.max_iterations"});
    expect_words(cut_short.out, {"NOT converged", "history"});
    EXPECT_EQ(cut_short.json("converged"), "false");
    EXPECT_GT(cut_short.number("residual_history/1"), 1e-8);

    const Transcript indefinite =
        sandbox.run(square, {"grid={x: {cells: 96}, y: {cells: 96}}", "equation.reaction=-9000",
                             "solver.method=multigrid"});
    expect_message(indefinite, ExitStatus::missed, {"indefinite", "separation"});
    EXPECT_LT(indefinite.number("iterations"), 200);

    const Transcript exacting = sandbox.run(square, {"solver.tolerance=1e-30"});
    expect_solved(exacting);
    expect_words(exacting.out, {"round-off"});
  });
}

}  // namespace
}  // namespace linewise::test
