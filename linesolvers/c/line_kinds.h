/* The other kinds of line, from C: complex ones, five bands, and blocks. They use the handle of
 * lines.h and its option "periodic". They refuse a shift, end rows and row sums, and a singular
 * matrix. banded_lines.hpp and block_lines.hpp have the equations. */
#ifndef LINEWISE_LINESOLVERS_C_LINE_KINDS_H
#define LINEWISE_LINESOLVERS_C_LINE_KINDS_H

#include <linewise/linesolvers/c/lines.h>

#ifdef __cplusplus
extern "C" {
#endif

/* An array of numbers, vectors or square blocks. All strides count its numbers, real or complex.
 * A coefficient is only read. It is constant along an axis whose stride is 0 and across the lines
 * where its count is 1, so {.data = &number} is a single real number. */
typedef struct linewise_array {
  void* data;
  int is_complex; /* whether `data` points to double _Complex, or else to double */
  linewise_shape shape;
  int64_t components; /* of a vector, or the size of a block; 0 for numbers */
  int64_t component_stride;
  int64_t equation_stride; /* of a block, from one of its rows to the next */
} linewise_array;

/* Collective. `count` is 3 or 5, and the bands begin with the lowest. If one is complex, each of
 * the others is complex too, or a single number. */
int linewise_lines_factor_bands(linewise_lines* lines, int count, const linewise_array* bands);

/* Collective. The blocks have one size, from 1 to 8, and are all real or all complex. */
int linewise_lines_factor_blocks(linewise_lines* lines, const linewise_array* lower,
                                 const linewise_array* diagonal, const linewise_array* upper);

/* Collective. linewise_lines_solve after any factoring, that of lines.h too. Real matrices take
 * real or complex right-hand sides, and complex matrices take complex ones. */
int linewise_lines_solve_array(linewise_lines* lines, const linewise_array* values);

/* Collective. These factor and solve in one call, which is faster and keeps no factors. */
int linewise_lines_solve_bands_once(linewise_lines* lines, int count, const linewise_array* bands,
                                    const linewise_array* values);
int linewise_lines_solve_blocks_once(linewise_lines* lines, const linewise_array* lower,
                                     const linewise_array* diagonal, const linewise_array* upper,
                                     const linewise_array* values);

#ifdef __cplusplus
}
#endif

#endif
