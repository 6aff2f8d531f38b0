// What an estimate of a condition number by inverse iteration starts from, and is held against.
#pragma once

#include <linewise/linesolvers/index.hpp>

#include <cstdint>

namespace linewise::detail {

/// With a larger condition number, rounding the coefficients could have made the matrix singular.
inline constexpr double largest_condition = 0x1p49;

/// A number in [-1, 1) that looks random, and does not depend on the split (SplitMix64).
inline double scattered(Index row) {
  std::uint64_t bits = (static_cast<std::uint64_t>(row) + 1) * 0x9e3779b97f4a7c15U;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return static_cast<double>(bits >> 11) * 0x1p-52 - 1;
}

}  // namespace linewise::detail
