// Checks of what a caller brings to a line solver. Each throws InputError.
#pragma once

#include <linewise/linesolvers/batch/batch.hpp>
#include <linewise/linesolvers/row_split.hpp>

#include <exception>
#include <functional>
#include <string>

namespace linewise::detail {

/// This rank's rows of `matrices`, which have the given shape.
Batch local_batch(const LineMatrices& matrices, const Shape& shape, const RowSplit& split);

/// The numbers of lines and planes must be possible. Does not communicate.
void require_counts(const Shape& shape, const RowSplit& split);

/// A coefficient must have `rows` rows and the lines of `shape`, where it varies along them.
void require_array(ConstLineView view, const char* subject, const char* role, Index rows,
                   const Shape& shape);

/// The arrays must have the sizes of the batch. Does not communicate.
void require_sizes(const LineMatrices& matrices, const RowSplit& split);

/// Collective. Checks the sizes, and that all ranks bring the same batch; returns its shape.
Shape agree_on_shape(const LineMatrices& matrices, const RowSplit& split);

/// Collective. No coefficient may be NaN or infinite. It reads one number at a time, and so only
/// the matrices that are under suspicion.
void require_finite(const Batch& batch, const RowSplit& split,
                    const std::function<bool(Index matrix)>& is_suspect);

/// `values` must have `rows` rows and the lines of `shape`. Does not communicate.
void require_view(LineView values, Index rows, const Shape& shape);

/// Collective. The same on all ranks, which must also agree on the number of lines. An
/// `earlier_failure` of any rank is thrown on all. The same reduction tells whether the `question`,
/// unless it is null, holds for the view and the `parts` of any rank.
bool agree_on_view(LineView values, const RowSplit& split, const Shape& shape,
                   const std::exception_ptr& earlier_failure,
                   bool (*question)(ConstLineView, Index), Index parts);

[[noreturn]] void refuse_overflow(const Shape& shape, Index line);

/// "line 3 in plane 2", for the line at [line + lines * plane].
std::string name_of_line(const Shape& shape, Index line);

/// " of line 3" for a message, or nothing if the batch has one matrix.
std::string which_line(const Shape& shape, Index matrix);

}  // namespace linewise::detail
