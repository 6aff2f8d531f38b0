/* What all of the C interface shares: status codes, the last error, and the shape of an array.
 *
 * No exception leaves a function. A collective function returns the same status on every rank,
 * unless a rank gives it a null handle, a null shape, or a shape with a negative count. */
#ifndef LINEWISE_LINESOLVERS_C_COMMON_H
#define LINEWISE_LINESOLVERS_C_COMMON_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What the functions return. Later versions may add codes; only LINEWISE_OK is success. */
enum {
  LINEWISE_OK = 0,
  LINEWISE_NOT_CONVERGED = 1, /* the solve ran, and its last iterate is returned */
  LINEWISE_INPUT_ERROR = 2,   /* bad input, or a combination that cannot work */
  LINEWISE_RESOURCE_ERROR = 3,
  LINEWISE_OTHER_ERROR = 4
};

/* Why this thread's last failed call failed, as "function: argument: reason"; empty if none has.
 * The next failure overwrites it. */
const char* linewise_last_error(void);

/* Where a rank's block lies in memory: entry (i, j, k) is at
 * data[i * stride[0] + j * stride[1] + k * stride[2]]. Ghost layers are left out by pointing `data`
 * at the first inner entry. For an axis that the array does not have, the count is 0 or 1. */
typedef struct linewise_shape {
  int64_t count[3];
  int64_t stride[3];
} linewise_shape;

#ifdef __cplusplus
}
#endif

#endif
