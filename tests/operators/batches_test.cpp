// A function that takes many places at once gets them, and gives the same values.
#include <linewise/operators/sampling/tabulate.hpp>

#include <gtest/gtest.h>

namespace linewise::test {
namespace {

TEST(Batches, CoverABoxWhoseRowsTheyCut) {
  int calls = 0;
  Function function;
  function.evaluate_many = [&](const PerAxis<std::span<const double>>& at, std::span<double> out) {
    ++calls;
    for (std::size_t i = 0; i < out.size(); ++i)
      out[i] = at.first[i] + 1e3 * at.second[i] + 1e6 * at.third[i];
  };
  detail::Patch patch({{-1, 2, 3}, {37, 29, 19}});
  const auto coordinate = [](Axis axis, Index i) { return i + 0.25 * static_cast<int>(axis); };
  detail::tabulate(function, coordinate, patch.view());
  EXPECT_LE(calls, patch.box().size() / 4000);
  for_each_index(patch.box(), [&](const Indices& at) {
    ASSERT_EQ(patch[at], at.first + 1e3 * (at.second + 0.25) + 1e6 * (at.third + 0.5));
  });
}

}  // namespace
}  // namespace linewise::test
