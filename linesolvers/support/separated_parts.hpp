// Complex right-hand sides as two real batches.
#pragma once

#include <linewise/linesolvers/line_view.hpp>

namespace linewise::detail {

/// The kernels are several times faster on contiguous numbers than on every other one. So while
/// this lives, each contiguous run of the batch has all its real parts first, if such runs are of a
/// middling length. It allocates nothing.
class SeparatedParts {
 public:
  /// Each imaginary part follows its real part.
  explicit SeparatedParts(LineView real_parts);
  SeparatedParts(const SeparatedParts&) = delete;
  SeparatedParts& operator=(const SeparatedParts&) = delete;
  ~SeparatedParts();

  LineView real() const { return real_; }
  LineView imaginary() const { return imaginary_; }

 private:
  LineView real_;
  LineView imaginary_;
  LineView runs_ = {.lines = {0, 0}};  ///< along its rows; none if the parts stay where they are
};

}  // namespace linewise::detail
