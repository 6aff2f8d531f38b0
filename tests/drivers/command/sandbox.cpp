#include "sandbox.hpp"

#include <gtest/gtest.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <sstream>

#include "support/ranks.hpp"

namespace linewise::test {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::json;

std::string of_first_rank(std::string text, MPI_Comm comm) {
  int size = static_cast<int>(text.size());
  MPI_Bcast(&size, 1, MPI_INT, 0, comm);
  text.resize(size);
  MPI_Bcast(text.data(), size, MPI_CHAR, 0, comm);
  return text;
}

void add_paths(const Json& json, const std::string& prefix, Words& paths) {
  for (const auto& [key, value] : json.items()) {
    paths.push_back(prefix + key);
    if (value.is_object()) add_paths(value, prefix + key + "/", paths);
  }
}

}  // namespace

double Transcript::number(const std::string& path) const { return std::stod(json(path)); }

std::string Transcript::json(const std::string& path) const {
  return Json::parse(report).at(Json::json_pointer("/" + path)).dump();
}

Words Transcript::paths() const {
  Words result;
  add_paths(Json::parse(report), "", result);
  return result;
}

Sandbox::Sandbox(MPI_Comm comm) : comm_(comm) {
  std::string name = (fs::temp_directory_path() / "linewise-XXXXXX").string();
  if (rank_in(comm) == 0) EXPECT_NE(mkdtemp(name.data()), nullptr);
  folder_ = of_first_rank(name, comm);
  fs::current_path(folder_);
}

Sandbox::~Sandbox() {
  fs::current_path(previous_);
  MPI_Barrier(comm_);
  if (rank_in(comm_) == 0) fs::remove_all(folder_);
}

void Sandbox::write(const fs::path& path, const std::string& bytes) const {
  MPI_Barrier(comm_);
  if (rank_in(comm_) == 0) {
    fs::create_directories(fs::absolute(path).parent_path());
    std::ofstream(path, std::ios::binary) << bytes;
  }
  MPI_Barrier(comm_);
}

Transcript Sandbox::command(const Words& arguments) const {
  const bool first = rank_in(comm_) == 0;
  if (first) fs::remove("report.json");
  std::ostringstream out;
  std::ostringstream err;
  const ExitStatus status = run_command(comm_, arguments, {out, err});
  if (!first) EXPECT_EQ(out.str() + err.str(), "");
  return {status, of_first_rank(out.str(), comm_), of_first_rank(err.str(), comm_),
          of_first_rank(first ? contents_of("report.json") : "", comm_)};
}

Transcript Sandbox::run_file(const fs::path& path, const Words& overrides) const {
  Words arguments{"run", path.string(), "--report", "report.json"};
  for (const std::string& assignment : overrides)
    arguments.insert(arguments.end(), {"--set", assignment});
  return command(arguments);
}

Transcript Sandbox::run(const std::string& deck, const Words& overrides) const {
  write("deck.yaml", deck);
  return run_file("deck.yaml", overrides);
}

std::string contents_of(const fs::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

void expect_words(const std::string& text, const Words& words) {
  for (const std::string& word : words) {
    EXPECT_NE(text.find(word), std::string::npos) << "'" << word << "' is not in: " << text;
  }
}

void expect_solved(const Transcript& run) {
  EXPECT_EQ(run.status, ExitStatus::solved) << run.out;
  EXPECT_EQ(run.err, "");
}

void expect_message(const Transcript& run, ExitStatus status, const Words& words) {
  EXPECT_EQ(run.status, status) << run.out << run.err;
  EXPECT_EQ(std::ranges::count(run.err, '\n'), 1) << run.err;
  expect_words(run.err, words);
}

}  // namespace linewise::test
