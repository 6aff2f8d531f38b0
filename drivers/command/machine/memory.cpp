#include <linewise/drivers/command/machine/memory.hpp>
#include <linewise/linesolvers/communicator.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>
#include <sys/resource.h>
#include <unistd.h>

#include <fstream>
#include <functional>
#include <limits>

namespace linewise {
namespace {

namespace fs = std::filesystem;

// Keeps the tightest of the limits from `mount` down to `group`. A container sees its own group at
// the mount, and no folders below it.
void tighten(std::optional<MemoryLimit>& limit, const fs::path& mount, const fs::path& group,
             const char* file) {
  for (fs::path part = group.relative_path();; part = part.parent_path()) {
    double bytes = 0;
    if (std::ifstream(mount / part / file) >> bytes && (!limit || bytes < limit->bytes)) {
      limit = {bytes, (mount / part).string()};
    }
    if (part.empty()) return;
  }
}

double node_bytes() {
  return static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
}

Communicator ranks_of_node(MPI_Comm comm) {
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  Communicator ranks(node);
  MPI_Comm_free(&node);
  return ranks;
}

// The figure of getrusage starts from that of the parent process, so Linux's own comes first.
double own_peak_bytes() {
  std::ifstream status("/proc/self/status");
  double kibibytes = 0;
  for (std::string word; status >> word;) {
    if (word == "VmHWM:" && status >> kibibytes) return 1024 * kibibytes;
  }
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

}  // namespace

std::optional<MemoryLimit> control_group_limit(const fs::path& root) {
  const fs::path mounts = root / "sys/fs/cgroup";
  std::optional<MemoryLimit> limit;
  std::ifstream groups(root / "proc/self/cgroup");
  // Each line is NUMBER:CONTROLLERS:PATH, and version 2 names no controllers.
  for (std::string number, controllers, path; std::getline(groups, number, ':') &&
                                              std::getline(groups, controllers, ':') &&
                                              std::getline(groups, path);) {
    if (controllers.empty()) tighten(limit, mounts, path, "memory.max");
    if (controllers.find("memory") != controllers.npos)
      tighten(limit, mounts / controllers, path, "memory.limit_in_bytes");
  }
  return limit;
}

void require_memory(MPI_Comm comm, double bytes, const std::string& subject,
                    const std::optional<MemoryLimit>& group) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  const Communicator node = ranks_of_node(comm);
  const std::size_t colour = group ? std::hash<std::string>{}(group->control_group) : 0;
  const Communicator neighbours(node.handle(),
                                static_cast<int>(colour % std::numeric_limits<int>::max()), 0);
  const auto require_fit = [&](int ranks, double limit, std::string_view holder) {
    const double share = bytes * ranks / size;
    if (share <= limit) return;
    throw InputError(
        subject,
        fmt::format(
            "the run needs about {} of memory{}, and {} {}; use fewer unknowns, or more nodes",
            bytes_text(bytes),
            ranks == size ? ""
                          : fmt::format(", {} of it on {} of its ranks", bytes_text(share), ranks),
            holder, bytes_text(limit)));
  };
  collectively(comm, [&] {
    if (group && group->bytes < node_bytes())
      require_fit(neighbours.size(), group->bytes, "its control group allows");
    require_fit(node.size(), node_bytes(), "the node has");
  });
}

double peak_memory_bytes(MPI_Comm comm) {
  double bytes = own_peak_bytes();
  MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, comm);
  return bytes;
}

std::string bytes_text(double bytes) {
  for (const char* unit : {"kB", "MB", "GB", "TB"}) {
    bytes /= 1000;
    if (bytes < 999.5) return fmt::format("{:.3g} {}", bytes, unit);
  }
  return fmt::format("{:.3g} PB", bytes / 1000);
}

}  // namespace linewise
