// Counts allocations, to show that a solve makes none. Link linewise_test_allocations.
#pragma once

#include <functional>

namespace linewise::test {

/// The calls of operator new that `work` makes on this thread.
long allocations_in(const std::function<void()>& work);

}  // namespace linewise::test
