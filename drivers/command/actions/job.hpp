// What run, check and converge start from: the request, and its deck on every rank.
#pragma once

#include <linewise/drivers/command/arguments.hpp>
#include <linewise/drivers/command/command.hpp>
#include <linewise/drivers/io/deck/deck.hpp>

#include <functional>
#include <iosfwd>
#include <string_view>
#include <utility>
#include <vector>

namespace linewise {

/// Every call but the getters is collective.
class Job {
 public:
  /// Reads the deck, applies the overrides, and tries the path of the report.
  Job(MPI_Comm comm, Request request);

  /// For a deck that a program has built. `name` stands in place of the path of its file.
  Job(MPI_Comm comm, const std::string& name, Node tree);

  MPI_Comm comm() const { return comm_; }
  int ranks() const { return ranks_; }
  const Request& request() const { return request_; }
  const Node& tree() const { return tree_; }
  const Deck& deck() const { return deck_; }

  /// Where progress is to show; null if nowhere.
  std::ostream* terminal(const Console& console) const {
    return console.shows_progress && !request_.quiet ? &console.err : nullptr;
  }

  /// Has each solve of the deck tell `listener` of its progress.
  void listen(std::function<void(const Progress&)> listener) {
    deck_.solver.on_progress = std::move(listener);
  }

  /// Throws unless each file of the deck's `output` can be written, and would destroy no other.
  void check_outputs() const;

  /// Since the job began, on the slowest rank.
  double seconds() const;

  /// Writes `json` if a report was asked for.
  void write_report(std::string_view json) const;

 private:
  void read();
  void require_new_name(const NamedFile& output, const std::vector<NamedFile>& other_outputs) const;

  MPI_Comm comm_;
  int ranks_ = 1;
  double start_ = MPI_Wtime();
  Request request_;
  Node tree_;
  Deck deck_;
};

}  // namespace linewise
