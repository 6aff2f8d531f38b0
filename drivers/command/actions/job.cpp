#include <linewise/drivers/command/actions/job.hpp>
#include <linewise/drivers/command/solve/effective.hpp>
#include <linewise/drivers/command/solve/solve.hpp>
#include <linewise/drivers/io/deck/image_deck.hpp>
#include <linewise/drivers/io/files/write/output.hpp>
#include <linewise/drivers/io/picture/picture.hpp>
#include <linewise/drivers/io/text/text.hpp>
#include <linewise/linesolvers/simd.hpp>

#include <fmt/format.h>

#include <utility>

namespace linewise {
namespace {

namespace fs = std::filesystem;

// One rank reads, so that the deck may be a pipe, and thousands of ranks do not open one file.
std::string shared_text(MPI_Comm comm, const std::string& path) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  std::string text;
  collectively(comm, [&] {
    if (rank == 0) text = read_text_file(path, max_deck_bytes);
  });
  int size = static_cast<int>(text.size());
  MPI_Bcast(&size, 1, MPI_INT, 0, comm);
  text.resize(size);
  MPI_Bcast(text.data(), size, MPI_CHAR, 0, comm);
  return text;
}

bool same_file(const fs::path& a, const fs::path& b) {
  std::error_code unknown;
  const fs::path resolved = fs::weakly_canonical(fs::absolute(a, unknown), unknown);
  return !unknown && resolved == fs::weakly_canonical(fs::absolute(b, unknown), unknown);
}

}  // namespace

Job::Job(MPI_Comm comm, Request request) : comm_(comm), request_(std::move(request)) {
  const bool is_image = request_.action == Action::effective;
  const std::string text = is_image ? "" : shared_text(comm, request_.deck);
  collectively(comm, [&] {
    tree_ = is_image ? image_deck(request_.deck, parse_phases(request_.conductivities),
                                  request_.axes, request_.voxel)
                     : parse_deck(text, request_.deck);
    for (const std::string& assignment : request_.overrides) apply_override(tree_, assignment);
  });
  read();
  if (!request_.report) return;
  const NamedFile report{"--report", *request_.report};
  about_file(report.key, [&] { check_output_path(comm, report.path); });
  require_new_name(report, {});
}

Job::Job(MPI_Comm comm, const std::string& name, Node tree)
    : comm_(comm), request_{.deck = name}, tree_(std::move(tree)) {
  read();
}

void Job::read() {
  MPI_Comm_size(comm_, &ranks_);
  collectively(comm_, [&] {
    simd_target();  // refuses a bad LINEWISE_SIMD before any work
    deck_ = read_deck(tree_, request_.deck);
  });
}

void Job::check_outputs() const {
  std::vector<NamedFile> outputs;
  if (request_.report) outputs.push_back({"--report", *request_.report});
  const auto check = [&](const NamedFile& file, void (*check_path)(MPI_Comm, const fs::path&)) {
    require_new_name(file, outputs);
    about_file(file.key, [&] { check_path(comm_, file.path); });
    outputs.push_back(file);
  };
  for (const Deck& run : runs_of(deck_)) {
    for (const NamedFile& file : run.solutions) check(file, check_solution_path);
    for (const NamedFile& file : run.pictures) check(file, check_picture_path);
    if (run.matrix_file) check(*run.matrix_file, check_matrix_market_path);
    if (run.rhs_file) check(*run.rhs_file, check_matrix_market_path);
  }
}

void Job::require_new_name(const NamedFile& output,
                           const std::vector<NamedFile>& other_outputs) const {
  std::vector<NamedFile> taken = other_outputs;
  if (request_.action != Action::effective) taken.push_back({"the deck", request_.deck});
  for (const NamedFile& input : deck_.inputs) {
    // A run may go on from its own last solution.
    if (input.key != "solver.initial_guess" || output.key != "output.solution")
      taken.push_back(input);
  }
  collectively(comm_, [&] {
    for (const NamedFile& other : taken) {
      if (!same_file(output.path, other.path)) continue;
      throw InputError(output.key,
                       fmt::format("{} would overwrite the file of {}; choose another name",
                                   output.path.string(), other.key));
    }
  });
}

double Job::seconds() const { return slowest(comm_, MPI_Wtime() - start_); }

void Job::write_report(std::string_view json) const {
  if (!request_.report) return;
  const fs::path path = *request_.report;
  about_file("--report", [&] { write_file(comm_, path, json); });
}

}  // namespace linewise
