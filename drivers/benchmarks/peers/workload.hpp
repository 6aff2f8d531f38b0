// The problems of the benchmark. Both sides take every number from here, by its global index, so
// they solve the same system however they split it.
#pragma once

#include <linewise/framework/grid/axis.hpp>

#include <cmath>
#include <cstdint>

namespace linewise::bench {

enum class Family {
  toeplitz,  ///< the lines (-1, 2.5, -1), with a random right-hand side
  general,   ///< the same with random coefficients: dominant, and not symmetric
  batch,     ///< lines with a matrix each: one of the kinds in batch.hpp
  periodic,  ///< a flow's pressure: cells in a periodic cube, and a random source
  channel,   ///< the same between walls across z, toward which the grid is stretched
  duct,      ///< with such walls across y too
  open,      ///< a vortex method's: the same cells, evenly spaced, in open space
  medium,    ///< one of those in media.hpp
  random,    ///< -div grad u = f for a random f, on the unit square or cube with u = 0 around it
  poisson,   ///< the same with f = 1
  crossed,   ///< f = 1, kx = 10^(3 (2x - 1)), ky = 1 / kx and kz = 1
  checker,   ///< f = 1, and k = 10^4 or 1 on an 8 x 8 board in x and y
  ball       ///< f = 1, and k = 1000 within 0.25 of (0.5, 0.4, 0.5), and else 1
};

inline constexpr double tolerance = 1e-8;

/// Bits that look random: the output function of SplitMix64.
constexpr std::uint64_t scrambled(Index number, std::uint64_t stream) {
  std::uint64_t bits = (static_cast<std::uint64_t>(number) + (stream << 56)) * 0x9E3779B97F4A7C15;
  bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9;
  bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EB;
  return bits ^ (bits >> 31);
}

/// Uniform on [0, 1).
constexpr double noise(Index number, std::uint64_t stream) {
  return static_cast<double>(static_cast<Index>(scrambled(number, stream) >> 11)) * 0x1p-53;
}

struct Workload {
  Family family = Family::toeplitz;
  Index size = 0;   ///< the rows of a line, or the cells along a side
  Index count = 1;  ///< the right-hand sides of a line, or the dimensions of a grid

  bool is_lines() const { return family == Family::toeplitz || family == Family::general; }
  bool is_flow() const { return family >= Family::periodic && family <= Family::open; }
  int dimensions() const { return static_cast<int>(count); }

  /// [rows, right-hand sides], or the cells of a flow, or the inner vertices of the grid.
  Indices unknowns() const {
    if (is_flow()) return {size, size, size};
    return is_lines() ? Indices{size, count, 1}
                      : Indices{size - 1, size - 1, count == 3 ? size - 1 : 1};
  }

  Index number_of(const Indices& unknown) const {
    return unknown.first + size * (unknown.second + size * unknown.third);
  }

  double source(const Indices& unknown) const {
    return is_lines() || is_flow() || family == Family::random ? noise(number_of(unknown), 1) : 1;
  }

  double lower(Index row) const { return family == Family::general ? noise(row, 2) / 2 - 1 : -1; }
  double diagonal(Index row) const {
    return family == Family::general ? noise(row, 3) + 2.25 : 2.5;
  }
  double upper(Index row) const { return family == Family::general ? noise(row, 4) / 2 - 1 : -1; }

  double conductivity(Axis axis, double x, double y, double z) const {
    if (family == Family::ball) return std::hypot(x - 0.5, y - 0.4, z - 0.5) < 0.25 ? 1000 : 1;
    if (family == Family::checker)
      return std::fmod(std::floor(8 * x) + std::floor(8 * y), 2) == 1 ? 1e4 : 1;
    if (family != Family::crossed || axis == Axis::third) return 1;
    return std::pow(10.0, (axis == Axis::first ? 3 : -3) * (2 * x - 1));
  }
};

}  // namespace linewise::bench
