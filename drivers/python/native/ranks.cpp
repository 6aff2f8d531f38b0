#include <linewise/drivers/python/native/ranks.hpp>
#include <linewise/linesolvers/c/calls.hpp>
#include <linewise/linesolvers/error.hpp>
#include <linewise/linesolvers/support/mpi_status.hpp>

#include <unistd.h>

#include <array>
#include <cstdlib>
#include <map>
#include <numeric>
#include <string_view>

namespace linewise::python {
namespace {

pid_t starter = 0;

std::map<std::string, std::string> environment() {
  std::map<std::string, std::string> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    const std::string_view text = *entry;
    const std::size_t equals = text.find('=');
    if (equals != text.npos) variables.emplace(text.substr(0, equals), text.substr(equals + 1));
  }
  return variables;
}

// Open MPI notes in the environment which job the process belongs to. A program that the script
// starts later, such as mpirun, would take itself for a part of that job, and fail.
void remove_variables_beyond(const std::map<std::string, std::string>& before) {
  for (const auto& [name, value] : environment()) {
    if (!before.contains(name)) unsetenv(name.c_str());
  }
}

}  // namespace

bool start_mpi() {
  int ended = 0;
  MPI_Finalized(&ended);
  if (ended != 0) throw InputError("", "MPI has ended; call MPI.Finalize last, or not at all");
  int started = 0;
  MPI_Initialized(&started);
  if (started != 0) return false;
  const std::map<std::string, std::string> before = environment();
  // Without mpirun, Open MPI 4 would launch a daemon, which needs ssh and serves only
  // MPI_Comm_spawn.
  setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
  // This is the level that mpi4py asks for, which may be imported later.
  int threading = 0;
  detail::require_mpi_success(MPI_Init_thread(nullptr, nullptr, MPI_THREAD_MULTIPLE, &threading));
  remove_variables_beyond(before);
  starter = getpid();
  return true;
}

void end_mpi() {
  int ended = 0;
  MPI_Finalized(&ended);
  if (ended == 0 && getpid() == starter) MPI_Finalize();
}

std::string mpi_library() {
  std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
  int length = 0;
  MPI_Get_library_version(text.data(), &length);
  return text.data();
}

Ranks::Ranks(std::optional<MPI_Fint> handle)
    : communicator(handle ? detail::from_fortran(*handle) : MPI_COMM_SELF) {}

std::vector<std::string> Ranks::gather(const std::string& own) const {
  const int size = static_cast<int>(own.size());
  std::vector<int> sizes(communicator.size());
  MPI_Allgather(&size, 1, MPI_INT, sizes.data(), 1, MPI_INT, communicator.handle());
  std::vector<int> starts(sizes.size() + 1);
  std::partial_sum(sizes.begin(), sizes.end(), starts.begin() + 1);
  if (starts.back() == 0) return {};
  std::string joined(starts.back(), '\0');
  MPI_Allgatherv(own.data(), size, MPI_CHAR, joined.data(), sizes.data(), starts.data(), MPI_CHAR,
                 communicator.handle());
  std::vector<std::string> texts;
  for (std::size_t rank = 0; rank < sizes.size(); ++rank)
    texts.push_back(joined.substr(starts[rank], sizes[rank]));
  return texts;
}

}  // namespace linewise::python
