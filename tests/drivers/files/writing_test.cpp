// Files on any number of ranks, and writes that fail. interchange_test.py checks what they hold.
#include <linewise/drivers/io/files/point_arrays.hpp>
#include <linewise/drivers/io/files/read/read_array.hpp>
#include <linewise/drivers/io/files/write/output.hpp>
#include <linewise/drivers/io/files/write/pieces.hpp>
#include <linewise/drivers/io/files/write/writers.hpp>
#include <linewise/drivers/io/picture/picture.hpp>
#include <linewise/drivers/io/picture/sample.hpp>

#include <fcntl.h>
#include <gtest/gtest.h>
#include <support/ranks.hpp>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include <random>

#include "samples.hpp"
#include "scratch.hpp"

namespace {
int error_of_flock = 0;
}

// Stands in for the system's, also within HDF5, to play a file system that has no locks.
extern "C" int flock(int /*file*/, int /*operation*/) noexcept {
  errno = error_of_flock;
  return error_of_flock == 0 ? 0 : -1;
}

namespace linewise::test {
namespace {

namespace fs = std::filesystem;

const std::vector<std::string> array_files{"u.npy", "u.csv", "u.vtr", "U.VTS",
#ifdef LINEWISE_HAS_TIFF
                                           "u.tif",
#endif
#ifdef LINEWISE_HAS_HDF5
                                           "u.h5"
#endif
};

void expect_sample_values(const fs::path& path, const DistributedSolution& solution) {
  const GridArray array = read_array(path);
  ASSERT_EQ(counts_of(array.shape), solution.shape());
  std::vector<double> entries(solution.block.size());
  const FieldView mine = FieldView::packed(entries.data(), solution.block.count);
  array.read(solution.block, mine);
  Index wrong = 0;
  for_each_index({{}, mine.count},
                 [&](const Indices& at) { wrong += mine[at] != solution.values[at] ? 1 : 0; });
  EXPECT_EQ(wrong, 0);
}

TEST(StagedFile, GivesEachPageOneWriterAndLosesNoByte) {
  constexpr Index page = PageWriters::page_bytes;
  on_ranks({1, 6}, [](MPI_Comm comm) {
    const Scratch scratch(comm);
    std::mt19937 generator(0);
    StagedFile file(comm, scratch / "bytes");
    PageWriters pages;
    std::map<Index, int> writers;
    const auto claim = [&](Index begin, Index end, int writer) {
      for (Index number = begin / page; begin < end && number * page < end; ++number) {
        EXPECT_EQ(writers.try_emplace(number, writer).first->second, writer);
      }
    };
    std::string whole;
    for (int round = 0; round < 20; ++round) {
      std::vector<Index> counts(size_of(comm));
      for (Index& count : counts) {
        count = std::array<Index, 6>{0, 1, 999, page / 2, page, page + 7}[generator() % 6];
        for (Index n = 0; n < count; ++n) whole += static_cast<char>(generator());
      }
      std::vector<Addition> additions(counts.size());
      pages.add(counts, additions);
      for (int rank = 0; rank < size_of(comm); ++rank) {
        const auto [offset, head, writer] = additions[rank];
        claim(offset, offset + head, writer);
        claim(offset + head, offset + counts[rank], rank);
      }
      file.append(
          std::string_view(whole).substr(additions[rank_in(comm)].offset, counts[rank_in(comm)]));
    }
    file.commit();
    EXPECT_TRUE(bytes_in(scratch / "bytes") == whole);
  });
}

#ifdef LINEWISE_HAS_HDF5
TEST(Solution, InHdf5NeedsNoLocksAndMayHaveAColonInItsPath) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Scratch scratch(comm);
    const fs::path path = scratch / "12:30" / "u.h5";
    if (rank_in(comm) == 0) fs::create_directory(path.parent_path());
    MPI_Barrier(comm);
    const SampleSolution sample(comm, sample_domains().begin()->second);
    write_solution(path, sample.get(), "");
    for (const int error : {ENOSYS, ENOLCK, EOPNOTSUPP}) {
      error_of_flock = error;
      EXPECT_NO_THROW(expect_sample_values(path, sample.get()));
    }
    error_of_flock = EWOULDBLOCK;
    expect_input_error([&] { read_array(path); }, {"open for writing"});
    error_of_flock = 0;
  });
}
#endif

TEST(Solution, HasTheSameBytesOnAnyRanksAndReadsBack) {
  std::map<std::string, std::string> on_one_rank;
  on_ranks({1, 5, 6}, [&](MPI_Comm comm) {
    const Scratch scratch(comm);
    for (const auto& [kind, domain] : sample_domains()) {
      const SampleSolution sample(comm, domain);
      for (const std::string& name : array_files) {
        const std::string file = kind + name;
        SCOPED_TRACE(file);
        write_solution(scratch / file, sample.get(), rank_in(comm) == 0 ? "deck" : "");
        expect_sample_values(scratch / file, sample.get());
        const std::string bytes = bytes_in(scratch / file);
        EXPECT_TRUE(on_one_rank.try_emplace(file, bytes).first->second == bytes);
      }
    }
  });
}

TEST(Solution, ALargeOneGoesInSeveralRounds) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Scratch scratch(comm);
    const SampleSolution sample(comm, Grid({{.cells = 140}, {.cells = 130}, {.cells = 120}}));
    for (const char* name : {"u.npy", "u.vtr"}) {
      write_solution(scratch / name, sample.get(), "");
      expect_sample_values(scratch / name, sample.get());
    }
  });
}

TEST(Solution, PiecesStaySmallWhateverTheShape) {
  for (const Indices& shape :
       {Indices{8193, 8193, 8193}, {Index{1} << 33, 1, 1}, {2, 1 << 26, 1}}) {
    for (const StorageOrder order : {StorageOrder::c, StorageOrder::fortran}) {
      const Pieces pieces(shape, order, 16384);
      EXPECT_LE(pieces.box(0, 0).size(), std::min<Index>(1 << 20, product(shape) / 16000));
      EXPECT_LE(pieces.rounds() * 16384 * pieces.box(0, 0).size(), 2 * product(shape));
    }
  }
}

TEST(Solution, ACutFileIsRefused) {
  on_ranks({1}, [](MPI_Comm comm) {
    const Scratch scratch(comm);
    for (const std::string& name : array_files) {
      write_solution(scratch / name, SampleSolution(comm, sample_domains().at("cell3")).get(), "");
      fs::resize_file(scratch / name, fs::file_size(scratch / name) - 40);
      expect_input_error([&] { read_array(scratch / name); },
                         {name, name == "u.tif" ? "cut off" : "truncated"});
    }
  });
}

#ifdef LINEWISE_HAS_TIFF
// The files have holes in place of all pixels but the last.
TEST(Solution, ATiffBecomesBigTiffAtFourGibibytes) {
  on_ranks({1}, [](MPI_Comm comm) {
    const Scratch scratch(comm);
    for (const Index pages : {511, 512}) {
      const Indices shape{1024, 1024, pages};
      const std::string header = tiff_header(shape, sizeof(double));
      EXPECT_EQ(header[2] + header[3], pages == 512 ? 43 : 42);
      const fs::path path = scratch.with("large.tif", header);
      double last = 0.1;
      fs::resize_file(path, header.size() + (product(shape) - 1) * sizeof last);
      std::ofstream(path, std::ios::app) << bytes_of<double>({&last, 1});
      const GridArray array = read_array(path);
      ASSERT_EQ(counts_of(array.shape), shape);
      last = 0;
      array.read({{1023, 1023, pages - 1}, {1, 1, 1}}, FieldView::packed(&last, {1, 1, 1}));
      EXPECT_EQ(last, 0.1);
    }
  });
}
#else
TEST(Solution, ATiffIsNotReadWithoutLibtiff) {
  const Scratch scratch;
  expect_input_error([&] { read_array(scratch.with("k.tif", "II*")); }, {"no libtiff"});
}
#endif

TEST(Solution, ReadsBackFromVtkWithAConductivityBesideIt) {
  on_ranks({1, 6}, [](MPI_Comm comm) {
    const Scratch scratch(comm);
    const SampleSolution sample(comm, sample_domains().at("cell3"));
    DistributedSolution solution = sample.get();
    solution.conductivity.assign(3, {{6, 4, 2}, [](const Box&, FieldView k) { fill(k, 5); }});
    for (const char* name : {"u.vtr", "u.vts"}) {
      write_solution(scratch / name, solution, "");
      expect_sample_values(scratch / name, solution);
    }
  });
}

TEST(PointArrays, BothEndsOfAPeriodicAxisTouchItsFirstCell) {
  const std::array<double, 4> cells{1, 0, 0, 0};
  const GridArray first_cell = GridArray::whole(2, ConstFieldView::packed(cells.data(), {4, 1}));
  Problem problem{.grid = Grid({{.cells = 4}, {.cells = 1}}),
                  .equation = {.conductivity = Values(first_cell)},
                  .boundary = {.all = Neumann{}},
                  .regions = {{"seam", first_cell, Dirichlet{}}}};
  problem.boundary.axes[Axis::first] = Periodic{};
  EXPECT_EQ(entries_of(regions_at_points(problem).value()),
            (std::vector<double>{1, 1, 1, 1, 0, 0, 0, 0, 1, 1}));
  EXPECT_EQ(entries_of(conductivity_at_points(problem).at(0)),
            (std::vector<double>{0.5, 0.5, 0.5, 0.5, 0, 0, 0, 0, 0.5, 0.5}));
}

// Stands in for a full disk on this rank.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(bool applies) {
    getrlimit(RLIMIT_FSIZE, &old_);
    const rlimit small{100000, old_.rlim_max};
    if (applies) setrlimit(RLIMIT_FSIZE, &small);
  }
  ~FileSizeLimit() { setrlimit(RLIMIT_FSIZE, &old_); }

 private:
  rlimit old_{};
};

TEST(Output, AFailedWriteFailsOnAllRanksAndKeepsTheOldFile) {
  on_ranks({1, 3}, [](MPI_Comm comm) {
    const SampleSolution sample(comm, Grid({{.cells = 150}, {.cells = 150}}));
    for (const std::string& name : array_files) {
      SCOPED_TRACE(name);
      const Scratch scratch(comm);
      const fs::path path = scratch.with(name, "old");
      {
        const FileSizeLimit limit(rank_in(comm) == size_of(comm) - 1);
        EXPECT_THROW(write_solution(path, sample.get(), ""), ResourceError);
      }
      {
        const FileSizeLimit limit(rank_in(comm) == 0);
        EXPECT_THROW(write_file(comm, path, std::string(100001, 'x')), ResourceError);
      }
      EXPECT_EQ(bytes_in(path), "old");
      EXPECT_EQ(scratch.file_count(), 1);
    }
  });
}

TEST(Output, PathsAreTriedAndLeftAsTheyWere) {
  on_ranks({2}, [](MPI_Comm comm) {
    const Scratch scratch(comm);
    const fs::path old = scratch.with("old.npy", "old");
    check_solution_path(comm, old);
    check_solution_path(comm, scratch / "new.csv");
    const std::map<fs::path, std::vector<std::string>> faults{
        {scratch / "absent/u.npy", {"absent does not exist"}},
        {scratch / "old.npy/u.npy", {"Not a directory"}},
        {scratch / "", {"folder"}},
        {"", {"empty"}},
        {scratch / (std::string(300, 'u') + ".npy"), {"too long"}},
        {scratch / "u.mat", {"'.mat'", ".npy, .h5"}},
#ifndef LINEWISE_HAS_HDF5
        {scratch / "u.h5", {"no HDF5"}},
#endif
    };
    for (const auto& fault : faults) {
      expect_input_error([&] { check_solution_path(comm, fault.first); }, fault.second);
    }
    EXPECT_EQ(bytes_in(old), "old");
    EXPECT_EQ(scratch.file_count(), 1);
  });
}

TEST(Output, LinksPipesAndPermissionsSurvive) {
  on_ranks({1}, [](MPI_Comm comm) {
    const Scratch scratch(comm);
    const fs::perms owner_only = fs::perms::owner_read | fs::perms::owner_write;
    fs::permissions(scratch.with("real", "old"), owner_only);
    fs::create_symlink("real", scratch / "link");
    write_file(comm, scratch / "link", "new");
    EXPECT_EQ(bytes_in(scratch / "real"), "new");
    EXPECT_EQ(fs::status(scratch / "real").permissions(), owner_only);

    const fs::path pipe = scratch / "pipe.npy";
    ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
    const int reader = open(pipe.c_str(), O_RDONLY | O_NONBLOCK);
    check_output_path(comm, pipe);
    write_file(comm, pipe, "text");
    std::string received(4, ' ');
    EXPECT_EQ(read(reader, received.data(), received.size()), 4);
    close(reader);
    EXPECT_EQ(received, "text");
    expect_input_error([&] { check_solution_path(comm, pipe); }, {"pipe", "needs a file"});
  });
}

#ifdef LINEWISE_HAS_CAIRO

TEST(Picture, HasTheSameBytesOnAnyRanks) {
  std::map<std::string, std::string> on_one_rank;
  on_ranks({1, 6}, [&](MPI_Comm comm) {
    const Scratch scratch(comm);
    expect_input_error([&] { check_picture_path(comm, scratch / "u.jpg"); },
                       {"'.jpg'", ".png or .svg"});
    for (const std::string kind : {"pipe", "series", "rod", "shell", "globe"}) {
      const fs::path path = scratch / (kind + ".png");
      write_picture(path, SampleSolution(comm, sample_domains().at(kind)).get(), {});
      EXPECT_TRUE(on_one_rank.try_emplace(kind, bytes_in(path)).first->second == bytes_in(path));
    }
  });
}

TEST(Picture, ASampleIsSmallAndKeepsTheExtremes) {
  on_ranks({6}, [](MPI_Comm comm) {
    const Grid grid(
        {{.cells = 5000, .map = [](double s) { return s * s; }}, {.cells = 3}, {.cells = 2}});
    const SliceSample slice = sample_slice(SampleSolution(comm, grid).get(), {Axis::third, 1});
    const Grid rod({{.cells = 5000, .map = [](double s) { return s * s; }}});
    const CurveSample profile = sample_curves(SampleSolution(comm, rod).get()).at(0);
    const std::vector<CurveSample> curves =
        sample_curves(SampleSolution(comm, SeriesShape{9001, 20}).get());
    if (rank_in(comm) != 0) return;
    EXPECT_LE(slice.along_first.size(), 1202U);
    EXPECT_EQ(slice.values.back(), sample_value({5000, 3, 1}));
    EXPECT_EQ(slice.range.least, sample_value({0, 0, 1}));
    EXPECT_LE(profile.runs.size(), 1202U);
    EXPECT_EQ(profile.runs.front().least, sample_value({0, 0, 0}));
    EXPECT_EQ(profile.runs.back().greatest, sample_value({5000, 0, 0}));
    EXPECT_EQ(profile.middles.back(), 1);
    EXPECT_LE(curves.back().runs.size(), 600U);
    EXPECT_EQ(curves.back().runs.back().greatest, sample_value({9000, 19, 0}));
  });
}

TEST(Picture, AnyValuesCanBeDrawn) {
  on_ranks({1}, [](MPI_Comm comm) {
    const Scratch scratch(comm);
    const Grid grid({{.cells = 1}, {.to = 1e-9, .cells = 2}}, Layout::cell);
    using Pair = std::array<double, 2>;
    for (const Pair& values :
         {Pair{0, 0}, {NAN, HUGE_VAL}, {-1e308, 9e299}, {0, 5e-324}, {1, 1 + 1e-15}}) {
      const PictureNotes notes{"\xFF\xFE", "", {values.begin(), values.end()}};
      for (const Domain& domain : {Domain(grid), Domain(SeriesShape{1, 2})}) {
        write_picture(scratch / "u.svg",
                      {comm, domain, {{}, {1, 2, 1}}, {values.data(), {1, 2, 1}, {1, 1, 1}}},
                      notes);
        EXPECT_TRUE(bytes_in(scratch / "u.svg").ends_with("</svg>\n"));
      }
    }
  });
}

#else

TEST(Picture, IsRefusedWithoutCairo) {
  expect_input_error([] { check_picture_path(MPI_COMM_SELF, "u.png"); }, {"no Cairo"});
}

#endif

}  // namespace
}  // namespace linewise::test
