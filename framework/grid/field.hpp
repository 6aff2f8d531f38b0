// One number for each point of a rank's block.
#pragma once

#include <linewise/framework/grid/field_view.hpp>

#include <memory>

namespace linewise {

/// Packed, with the first axis fastest and no ghost layers. That is the order of the contiguous
/// Tpetra map of a distribution, so `as_tpetra` gives a field as a Tpetra::MultiVector with no
/// copy.
class Field {
 public:
  Field() = default;

  /// Zeros. Throws ResourceError, on this rank alone, if there is no memory.
  explicit Field(const Counts& count);

  Field(Field&&) noexcept = default;
  Field& operator=(Field&&) noexcept = default;

  FieldView view() { return view_; }
  ConstFieldView view() const { return view_; }

 private:
  std::shared_ptr<void> storage_;
  FieldView view_;
};

}  // namespace linewise
