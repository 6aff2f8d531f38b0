// Gaussian elimination on one rank. It is the slowest method and takes small grids alone, but it
// takes every operator: many waves across the domain, or conductors afloat at any contrast.
#include <linewise/framework/banded/band_matrix.hpp>
#include <linewise/framework/discrete/conservative_operator.hpp>
#include <linewise/framework/discrete/norms.hpp>
#include <linewise/framework/discrete/run_kernels.hpp>
#include <linewise/framework/grid/field.hpp>
#include <linewise/framework/grid/process_shape.hpp>
#include <linewise/framework/methods/builtin.hpp>
#include <linewise/framework/methods/equilibrium.hpp>
#include <linewise/linesolvers/support/float_mode.hpp>

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

namespace linewise::detail {
namespace {

// These allow 300^2 or 26^3 unknowns: some seconds, and up to about 1 GB.
constexpr double most_operations = 0x1p34;
constexpr double most_entries = 0x1p26;

std::variant<MethodPlan, Refusal> plan(const OperatorOutline& outline, const RankRequest& ranks,
                                       const SolverOptions& /*options*/) {
  const BandNumbering numbering(outline.lattice, Corners::apart);
  const double width = static_cast<double>(numbering.bandwidth());
  const double entries = (2 * width + 8) * static_cast<double>(numbering.size());
  if (entries > most_entries || entries * width > most_operations) {
    return Refusal{"it takes grids up to about 300 x 300 or 26 x 26 x 26, and this one is larger"};
  }
  return MethodPlan{.process_grid = ranks.shape
                                        ? *ranks.shape
                                        : default_process_grid(outline.lattice, ranks.ranks),
                    .lines = LineStructure::mixed,
                    .bytes_per_unknown = 40 * width + 100,
                    .direct = true};
}

// It factors the transpose of an operator whose columns are dominant.
class BandedLu final : public EquilibriumMethod {
 public:
  explicit BandedLu(const MethodSetting& setting)
      : matrix_(setting.matrix),
        is_transposed_(has_dominant_columns(*matrix_)),
        block_(matrix_->distribution().block()),
        numbering_(lattice(), Corners::apart) {}

  void set_up() override {
    find_owners();
    collectively(comm(), [&] {
      if (is_root()) band_.emplace(numbering_);
    });
    gather_coefficient([](const StencilRun& rows) { return rows.row_sum; });
    for (std::size_t i = 0; i < points_.size(); ++i)
      numbered_[numbering_(points_[i])] = gathered_[i];
    for_each_side([&](Side side) {
      if (static_cast<int>(side.axis) < lattice().dimensions) add_couplings(side);
    });
    collectively(comm(), [&] {
      if (is_root()) factor();
    });
  }

  const History& solve(ConstFieldView f, FieldView u, const Goal& /*goal*/) override {
    gather(f);
    if (is_root()) solve_gathered();
    scatter(u);
    MPI_Bcast(&history_.relative_error, 1, MPI_DOUBLE, 0, comm());
    return history_;
  }

  double find_equilibrium(FieldView density) override {
    if (is_root()) {
      std::ranges::fill(numbered_, 0);
      numbered_[peak_] = band_->largest_diagonal();
      solve_band(numbered_);
    }
    scatter(density);
    return entry_error();
  }

  std::string remark() const override {
    return fmt::format("elimination on one rank, with a bandwidth of {}", numbering_.bandwidth());
  }

 private:
  const Lattice& lattice() const { return matrix_->outline().lattice; }
  const Communicator& ranks() const {
    return matrix_->distribution().process_grid().communicator();
  }
  MPI_Comm comm() const { return ranks().handle(); }
  bool is_root() const { return ranks().rank() == 0; }

  void find_owners() {
    std::vector<Box> blocks;
    collectively(comm(), [&] { blocks.resize(is_root() ? ranks().size() : 0); });
    MPI_Gather(&block_, sizeof(Box), MPI_BYTE, blocks.data(), sizeof(Box), MPI_BYTE, 0, comm());
    collectively(comm(), [&] {
      own_ = Field(block_.count);
      points_.clear();
      counts_.clear();
      starts_.clear();
      for (const Box& block : blocks) {
        starts_.push_back(static_cast<int>(points_.size()));
        counts_.push_back(static_cast<int>(block.size()));
        for_each_index(block, [&](const Indices& at) { points_.push_back(at); });
      }
      gathered_.resize(points_.size());
      numbered_.resize(points_.size());
    });
  }

  void gather(ConstFieldView values) {
    MPI_Gatherv(values.data, static_cast<int>(block_.size()), MPI_DOUBLE, gathered_.data(),
                counts_.data(), starts_.data(), MPI_DOUBLE, 0, comm());
  }

  // From `numbered_`.
  void scatter(FieldView values) {
    for (std::size_t i = 0; i < points_.size(); ++i)
      gathered_[i] = numbered_[numbering_(points_[i])];
    MPI_Scatterv(gathered_.data(), counts_.data(), starts_.data(), MPI_DOUBLE, values.data,
                 static_cast<int>(block_.size()), MPI_DOUBLE, 0, comm());
  }

  void solve_band(std::span<double> values) const {
    is_transposed_ ? band_->solve_transposed(values) : band_->solve(values);
  }

  double entry_error() const {
    const double roundings = 8 + std::sqrt(static_cast<double>(numbering_.size()));
    return roundings * std::numeric_limits<double>::epsilon();
  }

  template <class Pick>
  void gather_coefficient(Pick pick) {
    const DiscreteOperator& factored = is_transposed_ ? *matrix_->transpose() : *matrix_;
    for_each_run(block_.count, [&](Index j, Index k) {
      std::copy_n(pick(factored.run(j, k)), block_.count.first, &own_.view()(0, j, k));
    });
    gather(own_.view());
  }

  // A coupling to a zero beyond the domain joins the row sums, which are in `numbered_`.
  void add_couplings(Side side) {
    gather_coefficient([side](const StencilRun& rows) {
      return (side.end == End::min ? rows.lower : rows.upper)[side.axis];
    });
    for (std::size_t i = 0; i < points_.size(); ++i) {
      Indices neighbour = points_[i];
      const Index place = neighbour[side.axis] += side.end == End::min ? -1 : 1;
      const Index row = numbering_(points_[i]);
      if (lattice().periodic[side.axis] || (place >= 0 && place < lattice().count[side.axis])) {
        band_->couple(row, numbering_(neighbour), gathered_[i]);
      } else {
        numbered_[row] -= gathered_[i];
      }
    }
  }

  // Held at any other point, a solution would carry a vast multiple of the equilibrium. A reaction
  // that is all but 0 shows where its peak is.
  void hold_at_peak() {
    BandMatrix trial = *band_;
    const double largest = trial.largest_coupling();
    std::ranges::fill(gathered_, 1e-150 * largest);
    if (trial.factor(gathered_, false)) trial.solve_transposed(gathered_);
    peak_ = std::ranges::max_element(gathered_) - gathered_.begin();
    numbered_[peak_] = largest;
  }

  void factor() {
    const FloatMode flush_subnormals;
    if (is_transposed_ && matrix_->properties().singular) hold_at_peak();
    if (!band_->factor(numbered_, matrix_->outline().symmetric)) {
      throw InputError("equation",
                       "the operator is singular, beyond the constants; check that no part of the "
                       "domain is cut off from the rest, and that the reaction is at no resonance");
    }
    if (band_->subtracts_nothing()) bound_underflow();
    if (!matrix_->properties().singular || matrix_->outline().symmetric || is_transposed_) return;
    const PerAxis<std::vector<double>>& volume = matrix_->outline().volume;
    volume_response_.resize(points_.size());
    for (const Indices& at : points_) {
      volume_response_[numbering_(at)] =
          volume.first[at.first] * volume.second[at.second] * volume.third[at.third];
    }
    band_->solve(volume_response_);
  }

  // A link against a fast flow, or a product of such links, can underflow. That changes a row by
  // the least double at most, times the largest diagonal entry if it befalls a multiplier.
  void bound_underflow() {
    const double lost = std::numeric_limits<double>::min() *
                        static_cast<double>(1 + numbering_.bandwidth()) *
                        std::max(1.0, band_->largest_diagonal());
    std::ranges::fill(gathered_, lost);
    solve_band(gathered_);
    const bool is_finite = std::ranges::all_of(gathered_, [](double w) { return w < HUGE_VAL; });
    underflow_error_ = is_finite ? max_norm(gathered_) : HUGE_VAL;
  }

  // Each entry is then right to a few roundings of the solution for |f|, which is in `gathered_`.
  void bound_error() {
    solve_band(gathered_);
    history_.relative_error =
        entry_error() * ratio(max_norm(gathered_), max_norm(numbered_)) + underflow_error_;
  }

  // With convection, the shift of a singular problem is the one that leaves the pin without load.
  void solve_gathered() {
    for (std::size_t i = 0; i < points_.size(); ++i)
      numbered_[numbering_(points_[i])] = gathered_[i];
    std::ranges::transform(numbered_, gathered_.begin(), [](double f) { return std::abs(f); });
    solve_band(numbered_);
    if (band_->subtracts_nothing() && volume_response_.empty()) bound_error();
    if (!volume_response_.empty()) {
      const double shift = numbered_[band_->pinned()] / volume_response_[band_->pinned()];
      for (std::size_t i = 0; i < numbered_.size(); ++i)
        numbered_[i] -= shift * volume_response_[i];
    }
  }

  std::shared_ptr<const DiscreteOperator> matrix_;
  bool is_transposed_;
  Box block_;
  BandNumbering numbering_;
  Field own_;
  History history_;

  // These are empty but on the first rank.
  std::optional<BandMatrix> band_;
  std::vector<Indices> points_;  // rank by rank, as they are gathered
  std::vector<int> counts_;
  std::vector<int> starts_;
  std::vector<double> gathered_;
  std::vector<double> numbered_;
  std::vector<double> volume_response_;
  Index peak_ = 0;              // of the equilibrium
  double underflow_error_ = 0;  // over the largest entry of u
};

}  // namespace

MethodEntry banded_lu_method() {
  return {
      .name = "banded-lu",
      .description = "direct: any operator on a small grid, by elimination on one rank",
      .plan = plan,
      .create = [](const MethodSetting& setting) { return std::make_unique<BandedLu>(setting); }};
}

}  // namespace linewise::detail
