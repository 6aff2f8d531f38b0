// A deck that has been read, and the command's steps on it, with answers in place of printing.
#pragma once

#include <linewise/drivers/command/actions/job.hpp>
#include <linewise/drivers/command/report/outcome.hpp>
#include <linewise/drivers/io/deck/value_reader.hpp>
#include <linewise/framework/grid/field.hpp>

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace linewise::python {

/// What the command would write after a solve.
struct Answer {
  std::string report;    ///< JSON
  std::string messages;  ///< a line for each warning, and a last one if `missed`
  bool missed = false;   ///< the tolerance, or the reference
};

/// This rank's part of a solution.
struct SolutionBlock {
  int dimensions = 2;
  Box block = {};
  Field values = {};
  bool is_complex = false;  ///< then the last axis has the two parts
};

/// Every call but the getters and `read` is collective.
class DeckJob {
 public:
  /// Is called now and then in a solve. What it throws on one rank ends the solve on all.
  using Poll = std::function<void()>;

  /// Reads the file at `name`, unless there is a `tree`.
  DeckJob(const Communicator& ranks, const std::string& name, const Node* tree, Poll poll);
  DeckJob(const DeckJob&) = delete;
  DeckJob& operator=(const DeckJob&) = delete;

  const Job& job() const { return job_; }
  /// Null for a tridiagonal deck.
  const EllipticDeck* elliptic() const { return std::get_if<EllipticDeck>(&job_.deck().problem); }

  /// As `linewise run`. `solution` may be null.
  Answer solve(SolutionBlock* solution) const;

  /// What `node` would mean at the key `path` of this elliptic deck.
  Values read(const std::string& path, const Node& node);

  /// Runs steps of the command, and gives their errors the places in the deck.
  void run(const std::function<void()>& steps) const;

  Answer answer(const Outcome& outcome) const;

 private:
  void poll_together();

  Communicator ranks_;
  Communicator watch_;  // for `end_together`
  Job job_;
  std::filesystem::path folder_;
  std::optional<ValueReader> reader_;  // made by the first `read`
  Poll poll_;
  std::chrono::steady_clock::time_point last_poll_;
};

}  // namespace linewise::python
