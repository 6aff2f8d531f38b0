// Progress, for a person who is watching.
#pragma once

#include <linewise/framework/methods/options.hpp>

#include <chrono>
#include <condition_variable>
#include <filesystem>
#include <iosfwd>
#include <mutex>
#include <string>
#include <thread>

namespace linewise {

/// Whether this process's error stream ends at a terminal, directly or through mpirun.
bool errors_reach_terminal();

/// Whether the process with this folder under /proc is an MPI launcher whose errors go to a
/// terminal.
bool launcher_has_terminal(const std::filesystem::path& process);

/// One line that is redrawn from `delay` on, and is wiped at the end. A thread draws it, so it also
/// moves during a step that reports nothing. With no stream it does nothing.
class ProgressLine {
 public:
  explicit ProgressLine(std::ostream* terminal,
                        std::chrono::milliseconds delay = std::chrono::seconds(1));
  ~ProgressLine();
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;

  /// Stands before each stage from now on.
  void set_topic(const std::string& topic);
  void begin(std::string stage);
  void update(const Progress& progress);

 private:
  void draw_until_done(std::ostream& terminal, std::chrono::milliseconds delay);
  std::string text(double seconds) const;

  std::mutex mutex_;
  std::condition_variable ended_;
  bool done_ = false;
  std::string topic_;
  std::string stage_;
  Progress progress_;
  std::thread drawer_;
};

}  // namespace linewise
