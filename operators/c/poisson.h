/* The Poisson solver, from C:  -div(k grad u) + c u = f  on a 2D or 3D grid.
 *
 * Create a solver, describe the problem alike on all ranks, set it up, and then solve at each time
 * step. Boundary values, coefficients and masks may change between solves; after any other change,
 * set it up again. Axes and indices count from 0.
 * No function keeps a pointer that it is given. */
#ifndef LINEWISE_OPERATORS_C_POISSON_H
#define LINEWISE_OPERATORS_C_POISSON_H

#include <linewise/linesolvers/c/common.h>

#include <mpi.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct linewise_poisson linewise_poisson;

/* Collective. `cells` holds the 1, 2 or 3 sizes of the whole grid, whose axes at first run
 * evenly from 0 to 1. `comm` is duplicated. On failure `*poisson` is null. */
int linewise_poisson_create(MPI_Comm comm, int dimensions, const int64_t* cells,
                            linewise_poisson** poisson);

/* The same, for the Fortran handle of a communicator. */
int linewise_poisson_create_f(MPI_Fint comm, int dimensions, const int64_t* cells,
                              linewise_poisson** poisson);

/* Collective, unless MPI has ended. Sets `*poisson` to null, which it may be already. */
void linewise_poisson_destroy(linewise_poisson** poisson);

/*   name       values (the first is the default)
 *   layout     vertex (cells + 1 points along an axis, the boundary included), cell
 *   geometry   cartesian (x y z), axisymmetric (r z), cylindrical (r theta z), spherical
 *              (r theta phi), spherical-surface (theta phi); set it first
 *   radius     1, or any other radius of a spherical surface
 *   start      zero, previous (the last solution); needs no new set-up
 * and those of a deck's solver: method, line_solver, exchange, tolerance, max_iterations, krylov,
 * cycle, sweeps, smoother, coarsening, verify. A value is given as text: "1e-10", "false". */
int linewise_poisson_set_option(linewise_poisson* poisson, const char* name, const char* value);

/* Spaces the grid lines of an axis evenly between two coordinates. */
int linewise_poisson_set_extent(linewise_poisson* poisson, int axis, double from, double to);

/* Stretches an axis: all of its `count` = cells + 1 grid lines, in increasing order. */
int linewise_poisson_set_grid_lines(linewise_poisson* poisson, int axis, int64_t count,
                                    const double* coordinates);

/* The layout of one axis: "vertex" or "cell". The option "layout" sets that of all. On a staggered
 * grid, a component of the velocity has "vertex" along its own axis and "cell" along the others. */
int linewise_poisson_set_layout(linewise_poisson* poisson, int axis, const char* layout);

/* The next seven functions may be called before or after set-up, and take effect at the next solve.
 * An array is this rank's own block, with no ghost layers. A null `shape` stands for one number,
 * which all ranks give alike. Numbers keep a direct solve, and arrays go to multigrid. */

/* k in each cell, positive or 0; 1 at first. Along an axis of vertices, a rank's cells are those
 * that begin at its points. A face gets the harmonic mean. This replaces any k on the faces. */
int linewise_poisson_set_conductivity(linewise_poisson* poisson, const double* conductivity,
                                      const linewise_shape* shape);

/* k on the faces across `axis`, for the flow along it. Along that axis the array has one entry more
 * than the block: entry i lies before point i, and the last one after the last point. Where two
 * blocks or the ends of a periodic axis share a face, the value before a point is the one used. */
int linewise_poisson_set_face_conductivity(linewise_poisson* poisson, int axis,
                                           const double* conductivity, const linewise_shape* shape);

/* c, of either sign; 0 at first. The second function takes a value for each point. */
int linewise_poisson_set_reaction(linewise_poisson* poisson, double reaction);
int linewise_poisson_set_reaction_values(linewise_poisson* poisson, const double* reaction,
                                         const linewise_shape* shape);

/* A point is inactive where the mask is not 0: nothing flows into it, its source is ignored, and
 * its u is NaN. A change of a mask costs about as much as a set-up, and keeps the blocks. */
int linewise_poisson_set_inactive_mask(linewise_poisson* poisson, const int* mask,
                                       const linewise_shape* shape);

/* u is fixed where the mask is not 0, even at an inactive point. The value holds on a cell's faces,
 * or at a vertex. The values are 0 at first, and cost nothing to change. */
int linewise_poisson_set_fixed_mask(linewise_poisson* poisson, const int* mask,
                                    const linewise_shape* shape);
int linewise_poisson_set_fixed_values(linewise_poisson* poisson, const double* values,
                                      const linewise_shape* shape);

/* `sides` is "all", an axis ("x") or a side ("x_min", "x_max"), and a later call overrides an
 * earlier one. `kind` is "dirichlet" (u = value), "neumann" (du/dn = value, n pointing outward),
 * "flux" (k du/dn = value), "periodic", or "open" (the grid goes on for ever, with no source).
 * Every side but r = 0 needs a condition. */
int linewise_poisson_set_boundary(linewise_poisson* poisson, const char* sides, const char* kind);

/* The condition a u + b du/dn = value. */
int linewise_poisson_set_robin_boundary(linewise_poisson* poisson, const char* sides, double a,
                                        double b);

/* Your own decomposition; each array has one entry an axis. `process_grid` counts the ranks.
 * `coordinates` is this rank's place among them; if null, the first axis is the fastest.
 * `local_points` are the counts of this rank's block; if null, the blocks are even. */
int linewise_poisson_set_decomposition(linewise_poisson* poisson, const int* process_grid,
                                       const int* coordinates, const int64_t* local_points);

/* Collective. Checks the description, and does the work that depends on it alone. */
int linewise_poisson_set_up(linewise_poisson* poisson);

/* After set-up: this rank's block has `count[axis]` points, from `begin[axis]` on. */
int linewise_poisson_get_block(const linewise_poisson* poisson, int64_t* begin, int64_t* count);

/* The values of the conditions on `sides`, for all solves from now on; 0 at first. A null `shape`
 * stands for a single number. An array can be given after set-up: its axes are those across the
 * sides, in their order, with the counts of the block. Every rank gives one, whether or not its
 * block touches the side. */
int linewise_poisson_set_boundary_values(linewise_poisson* poisson, const char* sides,
                                         const double* values, const linewise_shape* shape);

/* Collective. Both arrays have the counts of the block, and they may be one array. If c = 0 and no
 * side fixes u, the solution has mean 0, and is that for f less the constant "source_shift". */
int linewise_poisson_solve(linewise_poisson* poisson, const double* source,
                           const linewise_shape* source_shape, double* solution,
                           const linewise_shape* solution_shape);

/* Of the last solve: "iterations", "relative_residual", "backward_error", "source_shift",
 * "inactive_points", "floating_parts" (the connected parts that nothing fixes), and
 * "error_estimate": the largest distance from the exact discrete solution, over its range. With
 * the status "unverified", the residual and the errors are NaN. */
int linewise_poisson_get_number(const linewise_poisson* poisson, const char* name, double* value);

/* Collective. Of the last solve: the integral of k du/dn over `sides`, and its estimated error. */
int linewise_poisson_get_boundary_flux(const linewise_poisson* poisson, const char* sides,
                                       double* flux, double* error_estimate);

/* Collective. The same for what flows from the fixed points into the rest. */
int linewise_poisson_get_fixed_flux(const linewise_poisson* poisson, double* flux,
                                    double* error_estimate);

/* "method" and "line_solver": those in use. Of the last solve: "status" ("converged", "round_off",
 * "unverified" and so on), and three texts that are empty if all went well: "warning" (it has
 * converged, but under four digits hold), "advice" (what to change) and "fallback" (which method
 * failed, and which took over). A text lasts until the next set-up or solve. */
int linewise_poisson_get_text(const linewise_poisson* poisson, const char* name,
                              const char** value);

#ifdef __cplusplus
}
#endif

#endif
