// Runs the command within the test program, in a folder of its own.
#pragma once

#include <linewise/drivers/command/command.hpp>

#include <filesystem>
#include <string>
#include <vector>

namespace linewise::test {

using Words = std::vector<std::string>;

/// What a command did, as rank 0 saw it.
struct Transcript {
  ExitStatus status = ExitStatus::solved;
  std::string out;
  std::string err;
  std::string report;  ///< empty if none was written

  /// Parts of the report, by paths such as "seconds/total". They throw if there is none.
  double number(const std::string& path) const;
  std::string json(const std::string& path) const;
  /// All paths of the report, down to lists and numbers.
  Words paths() const;
};

/// A new folder, which is the working directory while this lives. Every call is collective.
class Sandbox {
 public:
  explicit Sandbox(MPI_Comm comm);
  ~Sandbox();
  Sandbox(const Sandbox&) = delete;
  Sandbox& operator=(const Sandbox&) = delete;

  void write(const std::filesystem::path& path, const std::string& bytes) const;

  /// Also expects that no rank but the first prints.
  Transcript command(const Words& arguments) const;

  /// `linewise run` on a file, with a report and with `--set` before each of `overrides`.
  Transcript run_file(const std::filesystem::path& path, const Words& overrides = {}) const;

  /// The same for the text of a deck, which goes into deck.yaml.
  Transcript run(const std::string& deck, const Words& overrides = {}) const;

 private:
  MPI_Comm comm_;
  std::filesystem::path previous_ = std::filesystem::current_path();
  std::filesystem::path folder_;
};

/// Empty if there is no such file.
std::string contents_of(const std::filesystem::path& path);

void expect_words(const std::string& text, const Words& words);

/// Expects status 0, and nothing on the error stream.
void expect_solved(const Transcript& run);

/// Expects `status`, and one line on the error stream that has each of `words`.
void expect_message(const Transcript& run, ExitStatus status, const Words& words);

inline void expect_refusal(const Transcript& run, const Words& words) {
  expect_message(run, ExitStatus::bad_input, words);
}

}  // namespace linewise::test
