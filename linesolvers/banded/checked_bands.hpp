// The banded and block lines that elimination alone cannot be trusted with. Their solutions are
// judged by their residuals and refined, and found by plane rotations where that stalls.
#pragma once

#include <linewise/linesolvers/banded/band_rotations.hpp>
#include <linewise/linesolvers/banded/partitioned_bands.hpp>
#include <linewise/linesolvers/banded_lines.hpp>

#include <array>
#include <span>
#include <vector>

namespace linewise::detail {

/// It keeps a copy of their matrices, and solves them in waves of a few panels. `factor` and
/// `solve` are collective.
class CheckedBands final : private PanelValues {
 public:
  CheckedBands(const RowSplit& split, PartitionedBands& elimination)
      : split_(split), elimination_(elimination), rotations_(split) {}

  /// Takes on the panels of the `list`, which `elimination` has factored and which must outlive
  /// the solves. Throws InputError if a matrix is not finite, or singular to working precision.
  void factor(const BandBatch& batch, const Panels& panels, std::span<const Index> list);

  /// Throws InputError if a line with a finite right-hand side has no accurate solution.
  void solve(const VectorArray& values, BandedDiagnostics& diagnostics);

 private:
  enum class Stage { eliminating, rotating, solved, failed };

  struct Line {
    Stage stage = Stage::eliminating;
    int steps = 0;  ///< within this stage
    bool rotated = false;
    double error = 0;  ///< the backward error
  };

  /// What the ranks reduce for each line.
  struct Norms {
    std::array<double, 2> residual = {};  ///< as in ResidualNorms
    std::array<double, 2> scale = {};
    double broken = 0;  ///< 1 if a number is not finite, 2 if one of the right-hand side is not
  };

  void reserve();
  void require_finite(Index k) const;
  void require_regular();
  void set_probes(bool is_first_step);
  void begin_wave(Index first, Index end, Index lanes);
  void iterate();
  void correct();
  void exchange_halos();
  void find_residuals();
  void judge(Index line);

  void read(Index k, Window window, double* to) override;
  void write(Index k, const VectorPanel& solution) override;

  BandPanel matrices_of(Index k) const { return matrices_.panel(panels_.matrix_panel(first_ + k)); }
  VectorPanel vectors(Buffer<double>& buffer, Index k) const;
  Index batch_line(Index line) const { return panels_.line(wave_[line / lanes_], line % lanes_); }

  RowSplit split_;
  PartitionedBands& elimination_;
  BandRotations rotations_;
  Panels panels_;
  std::span<const Index> list_;
  BandStorage matrices_;
  Index wave_length_ = 0;

  // Of the current wave.
  Index first_ = 0;  ///< in the list
  std::span<const Index> wave_;
  Index lanes_ = 0;
  std::vector<Line> lines_;
  std::vector<Norms> norms_;
  std::vector<double> growth_;  ///< of a step of inverse iteration
  Buffer<double> rhs_;
  Buffer<double> solution_;
  Buffer<double> residual_;
  Buffer<double> halos_;  ///< a row of each line to send, and one to receive
};

/// How many panels of so many doubles a row go through their steps together. One rank takes them
/// one by one, in cache; several take more, for fewer messages.
Index panels_in_wave(Index row_doubles, const RowSplit& split);

}  // namespace linewise::detail
