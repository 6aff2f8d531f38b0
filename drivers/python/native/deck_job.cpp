#include <linewise/drivers/command/actions/actions.hpp>
#include <linewise/drivers/command/machine/ending.hpp>
#include <linewise/drivers/command/report/report.hpp>
#include <linewise/drivers/command/report/verdict.hpp>
#include <linewise/drivers/command/solve/solve.hpp>
#include <linewise/drivers/io/deck/problems.hpp>
#include <linewise/drivers/io/deck/sections.hpp>
#include <linewise/drivers/python/native/deck_job.hpp>

#include <iostream>
#include <sstream>
#include <utility>

namespace linewise::python {
namespace {

// A poll may have to wait for another thread to let go of the interpreter.
constexpr std::chrono::milliseconds time_between_polls{50};

Job job_for(MPI_Comm comm, const std::string& name, const Node* tree) {
  return tree != nullptr ? Job(comm, name, *tree) : Job(comm, Request{.deck = name});
}

}  // namespace

DeckJob::DeckJob(const Communicator& ranks, const std::string& name, const Node* tree, Poll poll)
    : ranks_(ranks),
      watch_(ranks.handle()),
      job_(job_for(ranks.handle(), name, tree)),
      folder_(std::filesystem::absolute(name).parent_path()),
      poll_(std::move(poll)) {
  job_.listen([this](const Progress&) { poll_together(); });
}

// The built-in methods report each iteration on all ranks, so all leave a solve at the same place.
void DeckJob::poll_together() {
  collectively(ranks_.handle(), [&] {
    if (std::chrono::steady_clock::now() - last_poll_ < time_between_polls) return;
    poll_();
    last_poll_ = std::chrono::steady_clock::now();
  });
}

void DeckJob::run(const std::function<void()>& steps) const {
  end_together(
      watch_, [&] { with_places(job_.tree(), steps); },
      [](const std::exception_ptr& failure) {
        return static_cast<int>(announce(failure, std::cerr));
      });
}

Answer DeckJob::solve(SolutionBlock* solution) const {
  const SolutionReader keep = [&](const DistributedSolution& found) {
    collectively(job_.comm(), [&] {
      *solution = {found.is_complex() ? 3 : found.dimensions(), found.block,
                   Field(found.block.count), found.is_complex()};
    });
    copy(found.values, solution->values.view());
  };
  Outcome outcome;
  run([&] {
    ProgressLine unseen(nullptr);
    outcome = linewise::solve(job_.comm(), job_.deck(), prepare(job_), 1, unseen,
                              solution != nullptr ? keep : SolutionReader());
  });
  outcome.seconds.total = job_.seconds();
  return answer(outcome);
}

Answer DeckJob::answer(const Outcome& outcome) const {
  std::ostringstream messages;
  const ExitStatus status = give_verdict(job_.tree(), job_.deck(), outcome, messages);
  return {report(job_.deck(), outcome), messages.str(), status != ExitStatus::solved};
}

Values DeckJob::read(const std::string& path, const Node& node) {
  if (!reader_) {
    const Entry root(job_.tree());
    ValueReader reader(root, folder_);
    read_grid(root, reader);
    reader_ = std::move(reader);
  }
  const Entry entry(node, path);
  if (path.starts_with("equation.conductivity")) return reader_->values(entry, Wanted::on_cells);
  return reader_->values(entry, array_shapes(*elliptic()));
}

}  // namespace linewise::python
