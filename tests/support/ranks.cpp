#include "support/ranks.hpp"

#include <linewise/linesolvers/communicator.hpp>

#include <gtest/gtest.h>

#include <chrono>
#include <thread>

namespace linewise::test {
namespace {

// A barrier that leaves the cores to the ranks that still have work.
void sleep_until_all_arrive() {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  for (int done = 0; done == 0;) {
    MPI_Test(&request, &done, MPI_STATUS_IGNORE);
    if (done == 0) std::this_thread::sleep_for(std::chrono::microseconds(500));
  }
}

}  // namespace

int rank_in(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

int size_of(MPI_Comm comm) {
  int size = 0;
  MPI_Comm_size(comm, &size);
  return size;
}

void on_ranks(const std::vector<int>& counts, const std::function<void(MPI_Comm)>& body) {
  const int rank = rank_in(MPI_COMM_WORLD);
  for (const int count : counts) {
    if (count > size_of(MPI_COMM_WORLD)) continue;
    SCOPED_TRACE("on " + std::to_string(count) + " ranks");
    const Communicator part(MPI_COMM_WORLD, rank < count ? 0 : 1, rank);
    if (rank < count) {
      EXPECT_NO_THROW(body(part.handle()));
    }
    sleep_until_all_arrive();
  }
}

void expect_input_error(const std::function<void()>& work, const std::vector<std::string>& words) {
  try {
    work();
    ADD_FAILURE() << "no InputError about " << testing::PrintToString(words);
  } catch (const InputError& error) {
    const std::string text = error.what();
    for (const std::string& word : words) {
      EXPECT_NE(text.find(word), std::string::npos) << "'" << word << "' is not in: " << text;
    }
  }
}

}  // namespace linewise::test
