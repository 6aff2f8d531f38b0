// Fields, regions and patches in decks, and `linewise effective`.
#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

#include "sandbox.hpp"
#include "support/ranks.hpp"

namespace linewise::test {
namespace {

namespace fs = std::filesystem;

const fs::path examples = fs::path(LINEWISE_SOURCE_DIR) / "inputs/geometry";

// A file of bytes, indexed [x, y, z].
std::string npy_of(int nx, int ny, int nz, const std::function<int(int, int, int)>& label) {
  std::string header = fmt::format(
      "{{'descr': '|u1', 'fortran_order': False, 'shape': ({}, {}, {}), }}", nx, ny, nz);
  header.resize(117, ' ');
  std::string bytes = std::string("\x93NUMPY\x01\x00\x76\x00", 10) + header + "\n";
  for (int n = 0; n < nx * ny * nz; ++n)
    bytes += static_cast<char>(label(n / nz / ny, n / nz % ny, n % nz));
  return bytes;
}

Transcript effective(const Sandbox& sandbox, Words arguments) {
  arguments.insert(arguments.begin(), "effective");
  arguments.insert(arguments.end(), {"--report", "report.json"});
  return sandbox.command(arguments);
}

void expect_axis(const Transcript& run, const std::string& axis, double conductivity, double mean,
                 double conducting, double connected) {
  SCOPED_TRACE(axis);
  const std::string path = "effective/" + axis + "/";
  EXPECT_NEAR(run.number(path + "conductivity"), conductivity, 1e-6 * conductivity);
  EXPECT_NEAR(run.number(path + "volume_fraction"), conducting, 1e-12);
  EXPECT_NEAR(run.number(path + "connected_fraction"), connected, 1e-12);
  EXPECT_LT(run.number(path + "error_estimate"), 1e-5);
  if (conductivity == 0) {
    EXPECT_EQ(run.json(path + "tortuosity"), "null");
  } else {
    EXPECT_NEAR(run.number(path + "tortuosity"), mean / conductivity, 1e-6 * mean / conductivity);
  }
}

TEST(Effective, GivesTheClosedFormsWithAnyVoxel) {
  on_ranks({1, 5}, [](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    sandbox.write("layers.npy", npy_of(6, 9, 4, [](int, int y, int) { return y % 3; }));
    sandbox.write("solid.npy", npy_of(5, 3, 1, [](int, int, int) { return 7; }));
    // A channel along z, a dead end on the side z = 0, and a closed pore.
    sandbox.write("channel.npy", npy_of(8, 5, 10, [](int x, int y, int z) {
                    const bool is_pore = x >= 5 && x < 7 && y == 2 && (z < 2 || (z > 3 && z < 8));
                    return (x >= 1 && x < 3 && y >= 1 && y < 4) || is_pore ? 0 : 255;
                  }));
    for (const std::string voxel : {"1", "2.5e-6", "1e-3,4e-3,2e-4"}) {
      SCOPED_TRACE(voxel);
      const Transcript layers = effective(
          sandbox, {"layers.npy", "--conductivity", "0=1", "1=10,2=0.01", "--voxel", voxel});
      expect_solved(layers);
      const double mean = 11.01 / 3;
      expect_axis(layers, "x", mean, mean, 1, 1);
      expect_axis(layers, "y", 3 / 101.1, mean, 1, 1);
      expect_axis(layers, "z", mean, mean, 1, 1);

      const Transcript solid =
          effective(sandbox, {"--conductivity", "7=4", "solid.npy", "--voxel", voxel});
      expect_solved(solid);
      for (const std::string axis : {"x", "y", "z"}) expect_axis(solid, axis, 4, 4, 1, 1);

      const Transcript channel = effective(
          sandbox, {"channel.npy", "--conductivity", "0=2", "--axes", "z,x", "--voxel", voxel});
      expect_solved(channel);
      expect_axis(channel, "z", 0.3, 0.36, 0.18, 0.15);
      expect_axis(channel, "x", 0, 0.36, 0.18, 0);
      expect_words(channel.out, {"tortuosity", "no path"});
      EXPECT_THROW(channel.number("effective/y/conductivity"), std::exception);
    }
  });
}

TEST(Effective, ListsTheLabelsAndRefusesWhatItCannotRead) {
  on_ranks({3}, [](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    sandbox.write("a.npy", npy_of(4, 5, 2, [](int x, int, int) { return x == 0 ? 85 : 170; }));
    const Transcript listed = sandbox.command({"effective", "a.npy"});
    expect_refusal(listed, {"--conductivity 85=1"});
    expect_words(listed.out, {"4 x 5 x 2", "85         25%", "170         75%"});

    const Transcript absent = effective(sandbox, {"a.npy", "--conductivity", "1=1"});
    expect_message(absent, ExitStatus::solved, {"warning", "label 1"});
    expect_axis(absent, "z", 0, 0, 0, 0);

    const auto refuse = [&](Words arguments, const Words& words) {
      arguments.insert(arguments.begin(), {"effective", "a.npy", "--conductivity"});
      expect_refusal(sandbox.command(arguments), words);
    };
    refuse({"85"}, {"--conductivity 85", "two numbers"});
    refuse({"85=-1"}, {"positive or 0"});
    refuse({"85=1", "85=2"}, {"twice"});
    refuse({"85=1", "--axes", "w"}, {"--axes w", "x, y, z"});
    refuse({"85=1", "--voxel", "1,2"}, {"--voxel 1,2", "3 axes"});
    refuse({"85=1", "--voxel", "0"}, {"--voxel 0", "positive"});
    refuse({"85=1", "--voxel", "2.5um"}, {"--voxel 2.5um", "no unit"});
    refuse({"85=1", "--axes", "x", "z"}, {"--axes x,z"});
    expect_refusal(sandbox.command({"a.tif"}), {"linewise effective a.tif"});
    refuse({"85=1", "--report", "a.npy"}, {"overwrite"});
    refuse({"85=1", "--set", "equation.source=1"}, {"equation.source", "conduction alone"});
    expect_refusal(sandbox.command({"effective", "none.tif"}), {"none.tif"});
  });
}

TEST(Effective, InADeckWritesAFileForEachAxis) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const Transcript run = sandbox.run_file(examples / "layers.yaml", {"output.solution=u.npy"});
    expect_solved(run);
    expect_axis(run, "x", 2, 2, 1, 1);
    expect_axis(run, "y", 1.5, 2, 1, 1);
    expect_solved(
        sandbox.run("grid: {layout: cell, x: {cells: 20}, y: {cells: 20}}\n"
                    "boundary: {all: {dirichlet: 1 - x}}\n"
                    "reference: {solution: {file: u-x.npy}, max_error: 1e-7}\n"));
    EXPECT_NE(contents_of("u-x.npy"), contents_of("u-y.npy"));

    const Transcript halved = sandbox.run_file(examples / "layers.yaml",
                                               {"regions.wall={where: x > 0.75, inactive: true}"});
    expect_axis(halved, "x", 0, 1.5, 0.75, 0);
    expect_axis(halved, "y", 1.125, 1.5, 0.75, 0.75);
  });
}

TEST(Geometry, TheExamplesGiveTheirCapacitances) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    const Transcript coax = sandbox.run_file(examples / "coax.yaml");
    EXPECT_NEAR(coax.number("region_flux/wire"), 2 * std::numbers::pi / std::log(4), 3e-3);
    EXPECT_LT(coax.number("flux_error_estimate/wire"), 1e-5);
    expect_words(coax.out, {"wire 4.53", "tube -4.53"});
    EXPECT_NEAR(sandbox.run_file(examples / "sphere.yaml").number("region_flux/sphere"), 0.6, 5e-4);
    EXPECT_EQ(sandbox.run_file(examples / "obstacle.yaml").number("inactive_points"), 1024);
  });
}

const std::string on_a_field = R"(fields: {Rock: {file: a.npy}, b: {file: b.npy}}
grid: {like: Rock, voxel: {x: 0.5, y: 1, z: 2}}
equation: {operator: diffusion}
boundary: {all: {flux: 0}, x_min: {dirichlet: 1}, x_max: {dirichlet: 0}}
)";

void write_fields(const Sandbox& sandbox) {
  sandbox.write("a.npy", npy_of(8, 4, 3, [](int x, int, int) { return x / 2; }));
  sandbox.write("b.npy", npy_of(8, 4, 3, [](int, int y, int) { return y; }));
}

// The box is 4 x 4 x 6. Rock is floor(x), and b is floor(y).
TEST(Geometry, AFieldServesInAnyFormula) {
  on_ranks({1, 6}, [](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    write_fields(sandbox);
    for (const std::string layout : {"grid.layout=cell", "grid.layout=vertex"}) {
      const auto flux = [&](Words overrides, const std::string& path) {
        SCOPED_TRACE(layout + " " + overrides.front());
        overrides.push_back(layout);
        const Transcript run = sandbox.run(on_a_field, overrides);
        expect_solved(run);
        return run.number(path);
      };
      const std::string inlet = "boundary_flux/x_min";
      EXPECT_NEAR(flux({"equation.conductivity=2^rock"}, inlet), 24 / 1.875, 1e-5);
      EXPECT_NEAR(flux({"equation.conductivity=(1 + Rock)*(b == 1)*(z < 2)"}, inlet), 0.96, 1e-6);
      EXPECT_NEAR(flux({"equation.source=Rock*b", "boundary.x_max={flux: 0}"}, inlet), -216, 1e-4);
      EXPECT_NEAR(flux({"boundary.x_max={flux: b}"}, inlet), -36, 1e-5);
      EXPECT_NEAR(flux({"regions.Grain={where: Rock == 2, dirichlet: 5}"}, "region_flux/Grain"),
                  24 * 7, 1e-4);
      EXPECT_NEAR(
          flux({"regions.grain={where: Rock == 2 && x < 2.7, dirichlet: 5}"}, "region_flux/grain"),
          24 * (2 + 5 / 1.3), 1e-4);
      EXPECT_NEAR(flux({"regions.crack={where: b == 2, inactive: true}"}, inlet), 4.5, 1e-6);
    }
    const Transcript patched = sandbox.run(
        on_a_field,
        {"boundary.x_max=[{where: b == 0, flux: 1}, {where: y < 2, neumann: 10}, {flux: 0}]"});
    EXPECT_NEAR(patched.number("boundary_flux/x_min"), -66, 1e-4);
  });
}

TEST(Geometry, MistakesGetTheirKeyAndWhatToWrite) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Sandbox sandbox(comm);
    write_fields(sandbox);
    sandbox.write("c.npy", npy_of(3, 4, 8, [](int, int, int) { return 0; }));
    const std::vector<std::pair<std::string, Words>> mistakes{
        {"grid.like=rocks", {"grid.like", "Rock"}},
        {"grid.x.cells=4", {"grid.x", "`like`"}},
        {"fields.c={file: c.npy}", {"fields.c", "transpose"}},
        {"fields.x={file: a.npy}", {"fields.x", "coordinate"}},
        {"fields.c=a.npy", {"fields.c", "{file: PATH}"}},
        {"constants.b=1", {"fields.b", "constant"}},
        {"equation.source=rok", {"equation.source", "Rock"}},
        {"regions.a={where: Rock == 9, inactive: true}", {"regions.a.where", "holds no point"}},
        {"regions.a={where: Rock < 9, inactive: true}", {"regions", "leave no point"}},
        {"regions.a={where: x < 1}", {"regions.a", "no condition"}},
        {"regions.a={dirichlet: 1}", {"regions.a.where", "missing"}},
        {"regions.a={where: x < 1, neumann: 1}", {"regions.a.neumann", "dirichlet"}},
        {"regions.x_min={where: x < 1, dirichlet: 1}", {"regions.x_min", "side"}},
        {"boundary.y_min={where: x < 1, dirichlet: 1}", {"boundary.y_min.where", "list"}},
        {"boundary.y_min=[{dirichlet: 1}, {flux: 0}]", {"boundary.y_min", "no `where`"}},
        {"boundary.y_min=[{where: x < 0, dirichlet: 1}, {flux: 0}]", {"holds no point"}},
        {"boundary.y_min=[{where: x < 1, dirichlet: 1}, {flx: 0}]", {"flx", "flux"}},
        {"boundary.y=[{where: x < 1, dirichlet: 1}, periodic]", {"periodic side"}},
        {"effective={}", {"boundary", "`effective`"}}};
    for (const auto& [mistake, words] : mistakes) {
      SCOPED_TRACE(mistake);
      expect_refusal(sandbox.run(on_a_field, {mistake}), words);
    }
  });
}

}  // namespace
}  // namespace linewise::test
