/* The current through a plate, from C. Its left quarter is an electrode at 1, its right side is at
 * 0, and its upper half is cut away. The rest has k = 3, so the current is 3 * (1/2) / (3/4) = 2.
 */
#include <linewise/operators/c/poisson.h>

#include <stdio.h>
#include <stdlib.h>

static int rank = 0;

/* Every rank gets the same status from these calls, so one message is enough. */
static void check(int status) {
  if (status == LINEWISE_OK) return;
  if (rank == 0) fprintf(stderr, "%s\n", linewise_last_error());
  MPI_Finalize();
  exit(status);
}

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  const int64_t cells[2] = {64, 48};
  linewise_poisson* poisson = NULL;
  check(linewise_poisson_create(MPI_COMM_WORLD, 2, cells, &poisson));
  check(linewise_poisson_set_option(poisson, "layout", "cell"));
  check(linewise_poisson_set_boundary(poisson, "all", "flux"));
  check(linewise_poisson_set_boundary(poisson, "x_max", "dirichlet"));
  check(linewise_poisson_set_up(poisson));

  int64_t begin[2], count[2];
  check(linewise_poisson_get_block(poisson, begin, count));
  const int64_t size = count[0] * count[1];
  int* cut_away = calloc(size, sizeof(int));
  int* electrode = calloc(size, sizeof(int));
  double* u = calloc(size, sizeof(double));
  for (int64_t at = 0; at < size; ++at) {
    electrode[at] = begin[0] + at / count[1] < cells[0] / 4;
    cut_away[at] = begin[1] + at % count[1] >= cells[1] / 2;
  }

  const linewise_shape block = {.count = {count[0], count[1]}, .stride = {count[1], 1}};
  const double k = 3, voltage = 1;
  check(linewise_poisson_set_conductivity(poisson, &k, NULL));
  check(linewise_poisson_set_inactive_mask(poisson, cut_away, &block));
  check(linewise_poisson_set_fixed_mask(poisson, electrode, &block));
  check(linewise_poisson_set_fixed_values(poisson, &voltage, NULL));
  check(linewise_poisson_solve(poisson, u, &block, u, &block));

  double current = 0, error = 0;
  check(linewise_poisson_get_fixed_flux(poisson, &current, &error));
  if (rank == 0) printf("current: %.9f\nestimate: %.1e\n", current, error);
  free(u);
  free(electrode);
  free(cut_away);
  linewise_poisson_destroy(&poisson);
  MPI_Finalize();
}
