#include <linewise/drivers/command/actions/actions.hpp>
#include <linewise/drivers/command/report/report.hpp>
#include <linewise/drivers/command/report/summary.hpp>
#include <linewise/drivers/command/report/verdict.hpp>
#include <linewise/drivers/command/solve/solve.hpp>

#include <ostream>

namespace linewise {
namespace {

Outcome plan_and_solve(const Job& job, const Console& console) {
  ProgressLine progress(job.terminal(console));
  progress.begin("checking");
  return solve(job.comm(), job.deck(), prepare(job), job.request().repeats, progress);
}

}  // namespace

Forecast prepare(const Job& job) {
  Forecast plan = forecast(job.comm(), job.deck(), job.ranks());
  require_memory(job.comm(), job.deck(), plan);
  job.check_outputs();
  return plan;
}

ExitStatus run(const Job& job, const Console& console) {
  Outcome outcome = plan_and_solve(job, console);
  outcome.seconds.total = job.seconds();
  if (!job.request().quiet) console.out << summary(job.deck(), outcome) << std::flush;
  job.write_report(report(job.deck(), outcome));
  return give_verdict(job.tree(), job.deck(), outcome, console.err);
}

ExitStatus check(const Job& job, const Console& console) {
  const std::optional<int> ranks = job.request().ranks;
  Forecast plan;
  {
    ProgressLine progress(job.terminal(console));
    progress.begin("checking");
    plan = forecast(job.comm(), job.deck(), ranks.value_or(job.ranks()));
  }
  // Another number of ranks is for another machine.
  if (!ranks) require_memory(job.comm(), job.deck(), plan);
  job.check_outputs();
  console.out << summary(job.deck(), plan);
  return ExitStatus::solved;
}

}  // namespace linewise
