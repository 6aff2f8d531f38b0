! The projection step of a two-phase flow in a closed box: a bubble, 1000 times lighter than the
! liquid, is moved upwards, and at each step  -div(grad(p) / rho) = -div(u) / dt  gives the pressure
! that frees the velocity of its divergence. The ranks hold slabs along y.
program projection
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  use linewise
  implicit none

  integer, parameter :: n = 64
  real(dp), parameter :: h = 1.0_dp / n, dt = 0.01_dp, gravity = 9.81_dp
  real(dp), allocatable :: rho(:, :), p(:, :), u(:, :), v(:, :), kx(:, :), ky(:, :)
  real(dp) :: before, after
  type(linewise_poisson) :: pressure
  integer :: ranks, rank, lo(2), hi(2), j0, j1, step, i, j

  call MPI_Init()
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  call pressure%create(MPI_COMM_WORLD, [n, n])
  call pressure%set_option('layout', 'cell')
  call pressure%set_option('start', 'previous')
  call pressure%set_boundary('all', 'neumann')
  call pressure%set_decomposition([1, ranks])
  call pressure%set_up()
  call pressure%get_block(lo, hi)
  j0 = lo(2)
  j1 = hi(2)

  ! u(i, j) lies on the face to the right of cell (i, j), and v(i, j) on the face above it.
  allocate (rho(0:n + 1, j0 - 1:j1 + 1), p(n, j0 - 1:j1 + 1), source=0.0_dp)
  allocate (u(0:n, j0:j1), kx(0:n, j0:j1), v(n, j0 - 1:j1), ky(n, j0 - 1:j1), source=0.0_dp)

  do step = 1, 3
    do concurrent (i = 0:n + 1, j = j0 - 1:j1 + 1)
      rho(i, j) = merge(1, 1000, hypot((i - 0.5_dp) * h - 0.5_dp, &
                                       (j - 0.5_dp) * h - 0.3_dp - 0.02_dp * step) < 0.2_dp)
    end do
    associate (inner => [(j, j = max(j0 - 1, 1), min(j1, n - 1))])
      v(:, inner) = v(:, inner) - dt * gravity
      before = largest(divergence())

      kx = 2 / (rho(0:n, j0:j1) + rho(1:n + 1, j0:j1))  ! n + 1 faces along x
      ky = 2 / (rho(1:n, j0 - 1:j1) + rho(1:n, j0:j1 + 1))
      call pressure%set_face_conductivity(1, kx)
      call pressure%set_face_conductivity(2, ky)
      call pressure%solve(-divergence() / dt, p(:, j0:j1))

      call fill_ghosts_of_p()
      u(1:n - 1, :) = u(1:n - 1, :) - dt * kx(1:n - 1, :) * (p(2:, j0:j1) - p(:n - 1, j0:j1)) / h
      v(:, inner) = v(:, inner) - dt * ky(:, inner) * (p(:, inner + 1) - p(:, inner)) / h
    end associate
    after = largest(divergence())
  end do

  if (rank == 0) print '(2a, /, a, i0, /, a, es9.3)', 'method: ', pressure%get_text('method'), &
    'iterations: ', nint(pressure%get_number('iterations')), 'divergence left: ', after / before
  call pressure%destroy()
  call MPI_Finalize()

contains

  function divergence()
    real(dp) :: divergence(n, j0:j1)
    divergence = (u(1:n, :) - u(0:n - 1, :) + v(:, j0:j1) - v(:, j0 - 1:j1 - 1)) / h
  end function

  real(dp) function largest(values) result(most)
    real(dp), intent(in) :: values(:, :)
    call MPI_Allreduce(maxval(abs(values)), most, 1, MPI_DOUBLE_PRECISION, MPI_MAX, MPI_COMM_WORLD)
  end function

  subroutine fill_ghosts_of_p()
    integer :: below, above
    below = merge(rank - 1, MPI_PROC_NULL, j0 > 1)
    above = merge(rank + 1, MPI_PROC_NULL, j1 < n)
    call MPI_Sendrecv(p(:, j1), n, MPI_DOUBLE_PRECISION, above, 0, p(:, j0 - 1), n, &
                      MPI_DOUBLE_PRECISION, below, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE)
    call MPI_Sendrecv(p(:, j0), n, MPI_DOUBLE_PRECISION, below, 0, p(:, j1 + 1), n, &
                      MPI_DOUBLE_PRECISION, above, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE)
  end subroutine

end program
