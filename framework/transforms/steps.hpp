// A fast transform as a product of sparse matrices, the steps, which act in place on a panel.
//
// A panel holds eight lines side by side, so that a step treats a row as a vector. Two real lines
// ride as one complex line: a real transform keeps the real and the imaginary part apart.
#pragma once

#include <linewise/linesolvers/index.hpp>

#include <array>
#include <complex>
#include <memory>
#include <variant>
#include <vector>

namespace linewise::detail {

using Complex = std::complex<double>;

/// The real numbers in a row of a panel: one cache line.
inline constexpr Index panel_width = 8;

/// `count` runs of `length` rows, one after another from row `first` on.
struct Blocks {
  Index first = 0;
  Index length = 0;
  Index count = 1;
};

/// A complex factor w, laid out so that w z = real z + turn * (Im z, Re z).
struct Twiddle {
  std::array<double, 2> turn = {};
  double real = 0;

  Twiddle() = default;
  constexpr Twiddle(Complex w) : turn{-w.imag(), w.imag()}, real(w.real()) {}

  Complex value() const { return {real, turn[1]}; }
};

/// Multiplies row i of each block by factors[i].
struct Scaling {
  Blocks blocks;
  std::vector<Twiddle> factors;
};

/// Joins the DFTs in the 2, 4 or 8 parts of each block into the DFT of the block.
struct Butterflies {
  Blocks blocks;
  Index radix = 0;
  std::vector<Twiddle> roots;  ///< w^qk for 0 < q < radix, for each row k > 0 of a part
};

/// In each block, a DFT of `radix` points on each set of rows that lie length / radix apart. This
/// is all that FFTW is asked for, and no other file names it.
class ShortDfts {
 public:
  ShortDfts(const Blocks& blocks, Index radix);

  /// `panel` lies on a 64-byte boundary.
  void apply(double* panel) const;

 private:
  Blocks calls_;  // the plan runs once from the start of each
  std::shared_ptr<void> plan_;
};

/// (a, b) becomes (z a + conj(z) b) for z = `for_a` and z = `for_b`. It makes sines and cosines
/// from the waves that run either way. The rows may be one, with equal and real factors.
struct Mix {
  Index a = 0;
  Index b = 0;
  Twiddle for_a = {};
  Twiddle for_b = {};
};

/// (a, b) becomes (a + b, a - b).
struct Fold {
  Index a = 0;
  Index b = 0;
};

struct Step {
  std::variant<Scaling, Butterflies, ShortDfts, std::vector<Mix>, std::vector<Fold>> matrix;
  bool transposed = false;
};

using Steps = std::vector<Step>;

/// Whether a product of steps is applied as it stands.
enum class Sense { plain, transposed };

/// Where an entry of a line lies in the panel, and the factor that it takes on the way.
struct PanelPlace {
  Index row = 0;
  double weight = 1;
};

}  // namespace linewise::detail
