#include <linewise/framework/trilinos/tpetra.hpp>
#include <linewise/linesolvers/error.hpp>

#include <functional>
#include <utility>

namespace linewise {
namespace {

// A linear map y = action(x) between packed blocks, which never overlap.
using BlockAction = std::function<void(ConstFieldView x, FieldView y)>;

class ActionOperator final : public TpetraOperator {
 public:
  ActionOperator(BlockAction action, const Distribution& distribution)
      : action_(std::move(action)),
        count_(distribution.block().count),
        map_(contiguous_map(distribution)),
        image_(count_) {}

  Teuchos::RCP<const TpetraMap> getDomainMap() const override { return map_; }
  Teuchos::RCP<const TpetraMap> getRangeMap() const override { return map_; }

  // y = alpha action(x) + beta y
  void apply(const TpetraVector& x, TpetraVector& y, Teuchos::ETransp mode, double alpha,
             double beta) const override {
    if (mode != Teuchos::NO_TRANS) throw InputError("", "this operator has no transpose");
    const std::size_t length = product(count_);
    if (x.getLocalLength() != length || y.getLocalLength() != length ||
        x.getNumVectors() != y.getNumVectors()) {
      throw InputError("", "x and y must lie on the operator's map, and have as many columns");
    }
    for (std::size_t column = 0; column < x.getNumVectors(); ++column) {
      const Teuchos::ArrayRCP<const double> source = x.getData(column);
      const Teuchos::ArrayRCP<double> target = y.getDataNonConst(column);
      apply_to_column(source.get(), target.get(), alpha, beta);
    }
  }

 private:
  void apply_to_column(const double* x, double* y, double alpha, double beta) const {
    const bool direct = alpha == 1 && beta == 0 && x != y;
    const FieldView image = direct ? FieldView::packed(y, count_) : image_.view();
    action_(ConstFieldView::packed(x, count_), image);
    if (direct) return;
    for (Index i = 0; i < product(count_); ++i) {
      y[i] = alpha * image.data[i] + (beta == 0 ? 0 : beta * y[i]);
    }
  }

  BlockAction action_;
  Indices count_;
  Teuchos::RCP<const TpetraMap> map_;
  mutable Field image_;
};

}  // namespace

Teuchos::RCP<TpetraVector> as_tpetra(FieldView block, const Teuchos::RCP<const TpetraMap>& map) {
  if (!tpetra_is_on_host) {
    throw InputError("",
                     "Tpetra keeps its vectors on a GPU, so none can share the host's memory; "
                     "solve on vectors of your own, or use a Trilinos whose default node is a CPU");
  }
  const Index length = map->getMaxLocalIndex() + 1;
  if (!block.is_packed() || product(block.count) != length) {
    throw InputError("", "a Tpetra vector needs a packed block, with no ghost layers, of the " +
                             std::to_string(length) + " entries that the map gives this rank");
  }
  using DualView = TpetraVector::dual_view_type;
  const DualView::t_host host(block.data, product(block.count), 1);
  const DualView::t_dev device(block.data, product(block.count), 1);
  return Teuchos::rcp(new TpetraVector(map, DualView(device, host)));
}

Teuchos::RCP<TpetraOperator> as_tpetra(const std::shared_ptr<const DiscreteOperator>& matrix) {
  return Teuchos::rcp(new ActionOperator(
      [matrix](ConstFieldView x, FieldView y) { matrix->apply(x, y); }, matrix->distribution()));
}

Teuchos::RCP<TpetraOperator> as_tpetra(const std::shared_ptr<Method>& method,
                                       const Distribution& distribution) {
  return Teuchos::rcp(new ActionOperator(
      [method](ConstFieldView f, FieldView u) { method->precondition(f, u); }, distribution));
}

}  // namespace linewise
