#include <linewise/drivers/command/actions/actions.hpp>
#include <linewise/drivers/command/machine/ending.hpp>
#include <linewise/drivers/command/report/summary.hpp>

#include <new>
#include <ostream>

namespace linewise {
namespace {

ExitStatus act(MPI_Comm comm, const Request& request, const Console& console) {
  if (request.action == Action::print || request.action == Action::list) {
    console.out << (request.action == Action::list ? catalogue() : request.text);
    return ExitStatus::solved;
  }
  const Job job(comm, request);
  return with_places(job.tree(), [&] {
    if (request.action == Action::check) return check(job, console);
    if (request.action == Action::effective) return effective(job, console);
    return request.action == Action::run ? run(job, console) : converge(job, console);
  });
}

}  // namespace

ExitStatus announce(const std::exception_ptr& failure, std::ostream& err) {
  ExitStatus status = ExitStatus::machine_fault;
  std::string message;
  try {
    std::rethrow_exception(failure);
  } catch (const InputError& error) {
    status = ExitStatus::bad_input;
    message = error.what();
  } catch (const std::bad_alloc&) {
    message = "out of memory; use a smaller problem or more nodes";
  } catch (const std::exception& error) {
    message = error.what();
  } catch (...) {
    message = "an exception of an unknown type";
  }
  err << one_line(message) + "\n" << std::flush;
  return status;
}

ExitStatus run_command(MPI_Comm comm, const std::vector<std::string>& arguments,
                       const Console& console) {
  const Communicator ranks(comm);
  std::ostream nowhere(nullptr);
  const Console own = ranks.rank() == 0 ? console : Console{nowhere, nowhere};
  ExitStatus status = ExitStatus::solved;
  try {
    end_together(
        ranks, [&] { status = act(comm, parse_arguments(arguments), own); },
        [&](const std::exception_ptr& failure) {
          return static_cast<int>(announce(failure, console.err));
        });
  } catch (...) {
    status = announce(std::current_exception(), own.err);
  }
  own.out.flush();
  return status;
}

}  // namespace linewise
