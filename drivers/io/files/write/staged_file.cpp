// The ranks write with pwrite, not MPI-IO: each has whole runs of the file already, and pwrite
// tells why it failed. No two ranks write to one page.
#include <linewise/drivers/io/files/write/staged_file.hpp>
#include <linewise/linesolvers/error.hpp>

#include <fmt/format.h>
#include <sys/stat.h>

#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <random>

namespace linewise {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(const fs::path& path, int code) {
  throw ResourceError(path, fmt::format("cannot write the file: {}", std::strerror(code)));
}

// Follows symbolic links, also one that leads to a file that is yet to be made.
fs::path target_of(fs::path path) {
  constexpr int most_links = 40;
  std::error_code not_a_link;
  for (int link = 0; link < most_links; ++link) {
    const fs::path next = fs::read_symlink(path, not_a_link);
    if (not_a_link) break;
    path = path.parent_path() / next;
  }
  return path;
}

// In the same folder, since a rename cannot cross file systems.
fs::path temporary_beside(const fs::path& path) {
  std::random_device random;
  return target_of(path).parent_path() /
         fmt::format(".linewise-{:08x}{:08x}.partial", random(), random());
}

// Writes at `offset`, or else wherever the file stands.
void write_all(int file, std::string_view bytes, std::optional<Index> offset,
               const fs::path& path) {
  for (std::size_t done = 0; done < bytes.size();) {
    const std::string_view rest = bytes.substr(done);
    const ssize_t count =
        offset ? pwrite(file, rest.data(), rest.size(), *offset + static_cast<Index>(done))
               : write(file, rest.data(), rest.size());
    if (count < 0 && errno == EINTR) continue;
    if (count <= 0) fail(path, count < 0 ? errno : ENOSPC);
    done += count;
  }
}

// The descriptor of our standard output or error, if `path` names the same file.
std::optional<int> own_output(const fs::path& path) {
  struct stat named {};
  if (stat(path.c_str(), &named) != 0) return std::nullopt;
  for (const int output : {STDOUT_FILENO, STDERR_FILENO}) {
    struct stat ours {};
    if (fstat(output, &ours) == 0 && ours.st_dev == named.st_dev && ours.st_ino == named.st_ino)
      return output;
  }
  return std::nullopt;
}

[[noreturn]] void refuse(const fs::path& path, int code) {
  if (code == ENOSPC || code == EDQUOT || code == EIO) fail(path, code);
  if (code == ENOENT && !fs::exists(fs::absolute(target_of(path)).parent_path())) {
    throw InputError(path,
                     fmt::format("the folder {} does not exist; make it, or choose another path",
                                 target_of(path).parent_path().string()));
  }
  throw InputError(path,
                   fmt::format("cannot write there: {}; choose another path", std::strerror(code)));
}

}  // namespace

StagedFile::StagedFile(MPI_Comm comm, fs::path path)
    : ranks_(comm), comm_(ranks_.handle()), rank_(ranks_.rank()), path_(std::move(path)) {
  // A limit on the size of files then fails the write, where it would have killed the rank.
  std::signal(SIGXFSZ, SIG_IGN);
  collectively(comm_, [&] {
    counts_.resize(ranks_.size());
    additions_.resize(ranks_.size());
    heads_.resize(2 * PageWriters::page_bytes);
    if (rank_ == 0) create();
  });
  std::string name = temporary_;
  int length = static_cast<int>(name.size());
  MPI_Bcast(&length, 1, MPI_INT, 0, comm_);
  name.resize(length);
  MPI_Bcast(name.data(), length, MPI_CHAR, 0, comm_);
  temporary_ = name;
}

StagedFile::~StagedFile() {
  if (rank_ == 0 && !temporary_.empty()) unlink(temporary_.c_str());
}

void StagedFile::create() {
  temporary_ = temporary_beside(path_);
  const int file = file_.emplace(temporary_, O_WRONLY | O_CREAT | O_EXCL).get();
  if (file < 0) fail(path_, errno);
  struct stat old {};
  if (stat(path_.c_str(), &old) == 0) fchmod(file, (old.st_mode & 0777) | S_IRUSR | S_IWUSR);
}

int StagedFile::descriptor() {
  if (!file_) file_.emplace(temporary_, O_WRONLY);
  if (file_->get() < 0 && errno == ENOENT) {
    throw ResourceError(path_, "some ranks do not see the folder; write to a shared file system");
  }
  if (file_->get() < 0) fail(path_, errno);
  return file_->get();
}

// A rank gets the ends of two pages at most: its last of this round, and of an earlier one.
void StagedFile::pass_heads(std::string_view bytes) {
  constexpr int tag = 920;
  const Addition& own = additions_[rank_];
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Isend(bytes.data(), static_cast<int>(own.head), MPI_CHAR,
            own.head > 0 ? own.writer_of_head : MPI_PROC_NULL, tag, ranks_.handle(), &request);
  char* room = heads_.data();
  for (int rank = 0; rank < ranks_.size(); ++rank) {
    const Addition& other = additions_[rank];
    if (other.head == 0 || other.writer_of_head != rank_) continue;
    MPI_Recv(room, static_cast<int>(other.head), MPI_CHAR, rank, tag, ranks_.handle(),
             MPI_STATUS_IGNORE);
    room += other.head;
  }
  MPI_Wait(&request, MPI_STATUS_IGNORE);
}

void StagedFile::append(std::string_view bytes) {
  const Index count = std::ssize(bytes);
  MPI_Allgather(&count, sizeof(Index), MPI_BYTE, counts_.data(), sizeof(Index), MPI_BYTE, comm_);
  pages_.add(counts_, additions_);
  pass_heads(bytes);
  collectively(comm_, [&] {
    const Addition& own = additions_[rank_];
    if (count > own.head)
      write_all(descriptor(), bytes.substr(own.head), own.offset + own.head, path_);
    const char* head = heads_.data();
    for (const Addition& other : additions_) {
      if (other.head == 0 || other.writer_of_head != rank_) continue;
      write_all(descriptor(), std::string_view(head, other.head), other.offset, path_);
      head += other.head;
    }
  });
}

void StagedFile::require_room(Index bytes) {
  collectively(comm_, [&] {
    if (rank_ != 0) return;
    const int code = posix_fallocate(descriptor(), 0, bytes);
    if (code != 0 && code != EINVAL && code != EOPNOTSUPP) fail(path_, code);
    if (ftruncate(descriptor(), 0) != 0) fail(path_, errno);
  });
}

void StagedFile::commit() {
  // A network file system may report a full disk only now.
  collectively(comm_, [&] {
    if (file_ && fsync(file_->get()) != 0 && errno != EINVAL) fail(path_, errno);
    file_.reset();
  });
  collectively(comm_, [&] {
    const fs::path target = rank_ == 0 ? target_of(path_) : fs::path();
    if (rank_ == 0 && std::rename(temporary_.c_str(), target.c_str()) != 0) fail(path_, errno);
  });
  temporary_.clear();
}

bool is_stream(const fs::path& path) {
  std::error_code absent;
  return fs::is_other(path, absent) || own_output(path).has_value();
}

void write_stream(const fs::path& path, std::string_view bytes) {
  if (const std::optional<int> output = own_output(path)) {
    std::fflush(nullptr);
    write_all(*output, bytes, std::nullopt, path);
    return;
  }
  const Descriptor file(path, O_WRONLY);
  if (file.get() < 0) fail(path, errno);
  write_all(file.get(), bytes, std::nullopt, path);
}

void try_path(const fs::path& path) {
  std::error_code absent;
  if (!path.has_filename() || fs::is_directory(path, absent)) {
    throw InputError(
        path, path.empty() ? "the path is empty; name a file" : "this is a folder; name a file");
  }
  if (access(path.c_str(), W_OK) != 0 && errno != ENOENT) refuse(path, errno);
  if (is_stream(path)) return;
  const fs::path trial = temporary_beside(path);
  if (Descriptor(trial, O_WRONLY | O_CREAT | O_EXCL).get() < 0) refuse(path, errno);
  unlink(trial.c_str());
}

}  // namespace linewise
