/* The line solvers, from C: tridiagonal systems along one axis of a distributed 1D, 2D or 3D array,
 * solved where they lie. Row i of each line reads
 *
 *     lower[i] x[i-1] + centre[i] x[i] + upper[i] x[i+1] = f[i].
 *
 * Axes count from 0. No function keeps a pointer that it is given. */
#ifndef LINEWISE_LINESOLVERS_C_LINES_H
#define LINEWISE_LINESOLVERS_C_LINES_H

#include <linewise/linesolvers/c/common.h>

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct linewise_lines linewise_lines;

/* Collective. `count` holds the `dimensions` sizes of this rank's block, without ghost layers.
 * `comm` holds the ranks that share these lines, in their order along `axis`; it is duplicated.
 * A rank may have no rows. On failure `*lines` is null. */
int linewise_lines_create(MPI_Comm comm, int dimensions, const int64_t* count, int axis,
                          linewise_lines** lines);

/* The same, for the Fortran handle of a communicator. */
int linewise_lines_create_f(MPI_Fint comm, int dimensions, const int64_t* count, int axis,
                            linewise_lines** lines);

/* Collective, unless MPI has ended. Sets `*lines` to null, which it may be already. */
void linewise_lines_destroy(linewise_lines** lines);

/* The next three describe the matrices, alike on all ranks. Call linewise_lines_factor after them.
 *
 *   name          values (the first is the default)
 *   line_solver   auto, thomas, dichotomy-general, dichotomy-toeplitz, partition
 *   exchange      how the dichotomy solvers sum across ranks: scan, dichotomy, tuned
 *   periodic      false, true
 *   centre        what the middle coefficient is: diagonal, matrix_row_sum, row_sum
 *
 * A sum keeps a tiny shift exact. The two sums differ in the end rows of a line that is not
 * periodic, where the first `lower` and the last `upper` are not in the matrix:
 *
 *   matrix_row_sum   sums only what is in the matrix, so the first diagonal is centre - upper.
 *                    (-1, 0, -1) has Neumann ends.
 *   row_sum          counts those two as well, so every diagonal is centre - lower - upper.
 *                    (-1, 0, -1) has Dirichlet ends. */
int linewise_lines_set_option(linewise_lines* lines, const char* name, const char* value);

/* Replaces the row at one `end` of every whole line: "first" or "last". */
int linewise_lines_set_end_row(linewise_lines* lines, const char* end, double lower, double centre,
                               double upper);

/* Adds one number for each line to its diagonal: the eigenvalues of a transform, say. The axes of
 * `shape` are those across the lines, in their order. A null `shape` stands for a single number. */
int linewise_lines_set_shift(linewise_lines* lines, const double* shift,
                             const linewise_shape* shape);

/* Collective. Does the work that depends on the matrices alone; call it again when they change.
 * Each coefficient has the counts of the block, but is constant along an axis whose stride is 0
 * and across the lines where its count is 1. A null shape stands for a single number. */
int linewise_lines_factor(linewise_lines* lines, const double* lower,
                          const linewise_shape* lower_shape, const double* centre,
                          const linewise_shape* centre_shape, const double* upper,
                          const linewise_shape* upper_shape);

/* Collective. Replaces the right-hand sides with the solutions, and allocates nothing. A solution
 * that overflows is a LINEWISE_INPUT_ERROR, unless its right-hand side was not finite. */
int linewise_lines_solve(linewise_lines* lines, double* values, const linewise_shape* shape);

/* Collective. linewise_lines_factor and linewise_lines_solve in one call, for matrices that serve
 * one solve. It is faster, and keeps no factors. */
int linewise_lines_solve_once(linewise_lines* lines, const double* lower,
                              const linewise_shape* lower_shape, const double* centre,
                              const linewise_shape* centre_shape, const double* upper,
                              const linewise_shape* upper_shape, double* values,
                              const linewise_shape* shape);

/* A line whose row sums are all zero gets a solution of mean 0, for its right-hand side less a
 * constant. This gives the constants of the last solve, shaped as a shift is; 0 for other lines. */
int linewise_lines_get_removed_constants(const linewise_lines* lines, double* constants,
                                         const linewise_shape* shape);

/* What the last factoring and solve found: "dominant" and "pivoted" (0 or 1), "growth_bound",
 * "refinements". The lines of line_kinds.h have "checked" (0 or 1), "pivoted" and "refinements". */
int linewise_lines_get_number(const linewise_lines* lines, const char* name, double* value);

/* "line_solver": the one in use. The text lasts until the next factoring. */
int linewise_lines_get_text(const linewise_lines* lines, const char* name, const char** value);

#ifdef __cplusplus
}
#endif

#endif
