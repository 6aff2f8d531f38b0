// Runs a test on several rank counts within one launch.
#pragma once

#include <linewise/linesolvers/error.hpp>

#include <mpi.h>

#include <functional>
#include <string>
#include <vector>

namespace linewise::test {

/// Calls `body` on the first n ranks for each n of `counts`, while the other ranks sleep. A count
/// beyond the size of the launch is passed over, so that a test can be debugged on one rank.
void on_ranks(const std::vector<int>& counts, const std::function<void(MPI_Comm)>& body);

int rank_in(MPI_Comm comm);
int size_of(MPI_Comm comm);

/// Expects `work` to throw an InputError whose text has each of `words`.
void expect_input_error(const std::function<void()>& work, const std::vector<std::string>& words);

}  // namespace linewise::test
