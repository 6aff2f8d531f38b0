// A handle of the C interface that destroys itself.
#pragma once

#include <linewise/operators/c/poisson.h>

#include <cmath>

#include "interfaces/support.hpp"

namespace linewise::test {

/// A solver for 12 x 9 cells, or 12 x 9 x 6.
struct Handle {
  Handle(MPI_Comm comm, int dimensions) {
    expect_ok(linewise_poisson_create(comm, dimensions, Point{12, 9, 6}.data(), &poisson));
  }
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { linewise_poisson_destroy(&poisson); }

  void set_up() {
    expect_ok(linewise_poisson_set_up(poisson));
    expect_ok(linewise_poisson_get_block(poisson, begin.data(), count.data()));
  }

  int solve(GhostedArray& source, GhostedArray& solution) const {
    return linewise_poisson_solve(poisson, source.data(), source.shape(), solution.data(),
                                  solution.shape());
  }

  // Solves for a constant source.
  int solve(double source, GhostedArray& values) const {
    for (const Point& at : values.points()) values[at] = source;
    return solve(values, values);
  }

  double number(const char* name) const {
    double value = NAN;
    expect_ok(linewise_poisson_get_number(poisson, name, &value));
    return value;
  }

  std::string text(const char* name) const {
    const char* value = "";
    expect_ok(linewise_poisson_get_text(poisson, name, &value));
    return value;
  }

  linewise_poisson* poisson = nullptr;
  Point begin{};
  Point count{1, 1, 1};
};

}  // namespace linewise::test
