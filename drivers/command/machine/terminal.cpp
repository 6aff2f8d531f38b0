#include <linewise/drivers/command/machine/terminal.hpp>

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <fstream>
#include <ostream>
#include <utility>

namespace linewise {

bool errors_reach_terminal() {
  if (isatty(STDERR_FILENO) != 0) return true;
  // Open MPI gives a rank a pipe for its errors and a terminal for its output, wherever they go.
  struct stat stream {};
  return fstat(STDERR_FILENO, &stream) == 0 && S_ISFIFO(stream.st_mode) &&
         launcher_has_terminal(fmt::format("/proc/{}", getppid()));
}

bool launcher_has_terminal(const std::filesystem::path& process) {
  std::string name;
  std::ifstream(process / "comm") >> name;
  std::error_code unreadable;
  const std::string stream = std::filesystem::read_symlink(process / "fd/2", unreadable).string();
  return (name.starts_with("mpirun") || name.starts_with("mpiexec") || name == "orterun" ||
          name == "prterun") &&
         (stream.starts_with("/dev/pts/") || stream.starts_with("/dev/tty"));
}

ProgressLine::ProgressLine(std::ostream* terminal, std::chrono::milliseconds delay) {
  if (terminal == nullptr) return;
  drawer_ = std::thread([this, terminal, delay] { draw_until_done(*terminal, delay); });
}

ProgressLine::~ProgressLine() {
  if (!drawer_.joinable()) return;
  {
    const std::scoped_lock lock(mutex_);
    done_ = true;
  }
  ended_.notify_one();
  drawer_.join();
}

void ProgressLine::set_topic(const std::string& topic) { topic_ = topic + ", "; }

void ProgressLine::begin(std::string stage) {
  const std::scoped_lock lock(mutex_);
  stage_ = std::move(stage.insert(0, topic_));
  progress_ = {};
}

void ProgressLine::update(const Progress& progress) {
  const std::scoped_lock lock(mutex_);
  progress_ = progress;
}

void ProgressLine::draw_until_done(std::ostream& terminal, std::chrono::milliseconds delay) {
  const std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  std::size_t width = 0;
  std::unique_lock lock(mutex_);
  while (!ended_.wait_for(lock, delay, [this] { return done_; })) {
    const std::string line =
        text(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    width = std::max(width, line.size());
    lock.unlock();
    terminal << fmt::format("\r{:{}}", line, width) << std::flush;
    lock.lock();
    delay = std::chrono::milliseconds(200);
  }
  if (width > 0) terminal << fmt::format("\r{:{}}\r", "", width) << std::flush;
}

std::string ProgressLine::text(double seconds) const {
  std::string line = fmt::format("{:.1f} s: {}", seconds, stage_);
  if (progress_.fraction_done) line += fmt::format(", {:.0f}%", 100 * *progress_.fraction_done);
  if (progress_.iteration > 0) line += fmt::format(", iteration {}", progress_.iteration);
  if (progress_.relative_residual)
    line += fmt::format(", residual {:.1e}", *progress_.relative_residual);
  return line;
}

}  // namespace linewise
