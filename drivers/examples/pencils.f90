! Implicit viscous steps, v - nu dt laplace(v) = v_old, for the wall-normal velocity of a channel
! flow on a staggered grid. The program has its own pencils along x, and its time step changes.
program pencils
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  use linewise
  implicit none

  integer, parameter :: n(3) = [16, 24, 20]
  real(dp), parameter :: pi = acos(-1.0_dp), nu = 0.01_dp
  real(dp), allocatable :: v(:, :, :)
  real(dp) :: dt, largest
  type(MPI_Comm) :: cartesian
  type(linewise_poisson) :: viscous
  integer :: ranks, rank, dims(3), coords(3), lo(3), hi(3), step, i, j, k

  call MPI_Init()
  call MPI_Comm_size(MPI_COMM_WORLD, ranks)
  dims = [1, 0, 0]
  call MPI_Dims_create(ranks, 3, dims)
  call MPI_Cart_create(MPI_COMM_WORLD, 3, dims, [.true., .false., .true.], .true., cartesian)
  call MPI_Comm_rank(cartesian, rank)
  call MPI_Cart_coords(cartesian, rank, 3, coords)
  lo = coords * n / dims + 1
  hi = (coords + 1) * n / dims

  ! v(i, j, k) lies on the face above cell (i, j, k), and the first ranks also hold the wall below.
  if (coords(2) == 0) lo(2) = 0
  call viscous%create(cartesian, n)
  call viscous%set_option('layout', 'cell')
  call viscous%set_layout(2, 'vertex')  ! v lies on the grid lines of y
  call viscous%set_boundary('all', 'periodic')
  call viscous%set_boundary('y', 'dirichlet')
  call viscous%set_decomposition(dims, coords, hi - lo + 1)
  call viscous%set_up()

  allocate (v(lo(1) - 1:hi(1) + 1, lo(2) - 1:hi(2) + 1, lo(3) - 1:hi(3) + 1), source=0.0_dp)
  do concurrent (i = lo(1):hi(1), j = lo(2):hi(2), k = lo(3):hi(3))
    v(i, j, k) = cos(2 * pi * (i - 1) / n(1)) * sin(pi * j / n(2)) * cos(4 * pi * (k - 1) / n(3))
  end do

  associate (inside => v(lo(1):hi(1), lo(2):hi(2), lo(3):hi(3)))
    do step = 1, 3
      dt = 0.1_dp * step
      call viscous%set_reaction(1 / (nu * dt))  ! with no new set_up
      inside = inside / (nu * dt)
      call viscous%solve(inside)
    end do
  end associate

  call MPI_Reduce(maxval(v), largest, 1, MPI_DOUBLE_PRECISION, MPI_MAX, 0, cartesian)
  if (rank == 0) print '(2a, /, a, i0, /, a, f12.10)', 'method: ', viscous%get_text('method'), &
    'iterations: ', nint(viscous%get_number('iterations')), 'amplitude: ', largest
  call viscous%destroy()
  call MPI_Finalize()
end program
