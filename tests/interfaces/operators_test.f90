! The Fortran module of the Poisson solver, for a user of `mpi_f08`. Runs on 4 ranks.
! The solution is x^2 + x y, which the discretisation has exactly.
program operators_test
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use, intrinsic :: ieee_arithmetic, only: ieee_is_nan
  use mpi_f08
  use linewise
  use checks
  implicit none

  type(MPI_Comm) :: cartesian
  type(linewise_poisson) :: poisson
  real(dp) :: x(13), y(10), exact(13, 10), u(0:14, 0:11), f(13, 10), flux, flux_error
  integer :: rank, place(2), points(2), lo(2), hi(2), i, status

  call MPI_Init()
  call MPI_Cart_create(MPI_COMM_WORLD, 2, [2, 2], [.false., .false.], .false., cartesian)
  call MPI_Comm_rank(cartesian, rank)
  call MPI_Cart_coords(cartesian, rank, 2, place)
  points = merge([4, 7], [9, 3], place == 0)
  x = [(1 + i * (i + 12) / 144.0_dp, i = 0, 12)]
  y = [(-1 + i / 3.0_dp, i = 0, 9)]
  exact = spread(x, 2, 10) * (spread(x, 2, 10) + spread(y, 1, 13))
  f = 3 * exact - 2

  call poisson%create(cartesian, [12, 9])
  call poisson%set_grid_lines(1, x)
  call poisson%set_extent(2, -1.0_dp, 2.0_dp)
  call poisson%set_reaction(3.0_dp)
  call poisson%set_boundary('all', 'dirichlet')
  call poisson%set_robin_boundary('y_max', 1.0_dp, 2.0_dp)
  call poisson%set_option('tolerance', 1e-12_dp)
  call poisson%set_option('method', 'adi')

  call poisson%set_decomposition([4])
  call poisson%set_up(status)
  call expect_refusal(status, 'process_grid')
  call poisson%set_decomposition([2, 2], place, points)
  call poisson%set_up()
  call poisson%get_block(lo, hi)
  call expect(all(lo == merge([1, 1], [5, 8], place == 0)), 'the block starts where it was put')
  call expect(all(hi - lo + 1 == points), 'the block has the size that it was given')

  call poisson%set_boundary_values('x_min', exact(1, lo(2):hi(2)))
  call poisson%set_boundary_values('x_max', exact(13, lo(2):hi(2)))
  call poisson%set_boundary_values('y_min', exact(lo(1):hi(1), 1))
  call poisson%set_boundary_values('y_max', exact(lo(1):hi(1), 10) + 2 * x(lo(1):hi(1)))
  u = -1e30_dp
  call poisson%solve(f(lo(1):hi(1), lo(2):hi(2)), u(lo(1):hi(1), lo(2):hi(2)))
  call expect(all(abs(u(lo(1):hi(1), lo(2):hi(2)) - exact(lo(1):hi(1), lo(2):hi(2))) < 1e-9_dp), &
              'the solution is right')
  call expect(count(u > -1e30_dp) == product(points), 'the ghosts are untouched')
  call expect(poisson%get_text('method') == 'adi', 'the method is that asked for')
  call expect(poisson%get_number('relative_residual') <= 1e-12_dp, 'the tolerance is met')
  call expect(poisson%get_number('error_estimate') <= 1e-10_dp, 'the error is small')
  ! du/dy = x on that side, which runs from x = 1 to 3.
  call poisson%get_boundary_flux('y_max', flux, flux_error)
  call expect(abs(flux - 4) < 0.05_dp .and. flux_error < 1e-8_dp, 'the flux is that of du/dy')

  call poisson%solve(u, status)
  call expect_refusal(status, 'block')

  call poisson%set_option('method', 'cyclic-reduction')
  call poisson%set_option('verify', .false.)
  call poisson%set_up()
  call poisson%solve(f(lo(1):hi(1), lo(2):hi(2)), u(lo(1):hi(1), lo(2):hi(2)))
  call expect(all(abs(u(lo(1):hi(1), lo(2):hi(2)) - exact(lo(1):hi(1), lo(2):hi(2))) < 1e-9_dp), &
              'a direct solve takes these blocks too')
  call expect(poisson%get_text('status') == 'unverified', 'the check is skipped')
  call expect(ieee_is_nan(poisson%get_number('error_estimate')), 'there is no estimate')

  call poisson%set_option('method', 'adi')
  call poisson%set_option('max_iterations', 2)
  call poisson%set_option('tolerance', 1e-6)
  call poisson%set_up()
  call poisson%set_boundary_values('all', 0.0_dp)
  call poisson%solve(f(lo(1):hi(1), lo(2):hi(2)), status)
  call expect(status == linewise_not_converged, 'two iterations are too few')
  call expect(index(poisson%get_text('advice'), 'max_iterations') > 0, 'the advice is to allow more')

  call solve_with_masks()
  call solve_on_a_line()
  call solve_on_a_sphere()
  call solve_in_open_space()

  call MPI_Finalize()
  call poisson%destroy()

contains

  ! Beside a unit source, the potential of the infinite square lattice is lower by 1/4.
  subroutine solve_in_open_space()
    type(linewise_poisson) :: plane
    real(dp) :: values(9, 9)

    values = 0
    values(1, 1) = 8**2
    call plane%create(cartesian, [8, 8])
    call plane%set_boundary('all', 'open')
    call plane%set_up()
    call plane%get_block(lo, hi)
    call plane%solve(values(lo(1):hi(1), lo(2):hi(2)))
    call expect(any(lo > 1) .or. abs(values(1, 1) - values(2, 1) - 0.25_dp) < 1e-13_dp, &
                'the potential is that of the infinite grid')
    call plane%destroy()
  end subroutine

  ! Cells with k = 2 and 6 in series, from fixed ones to a side at 0; the upper half is inactive.
  subroutine solve_with_masks()
    type(linewise_poisson) :: plate
    real(dp) :: k(6, 4), values(6, 4)
    logical :: fixed(6, 4), inactive(6, 4)

    k = spread([1, 1, 2, 2, 6, 6], 2, 4)
    fixed = k < 1.5_dp
    inactive = spread([.false., .false., .true., .true.], 1, 6)
    call plate%create(cartesian, [6, 4])
    call plate%set_layout(1, 'cell')
    call plate%set_layout(2, 'cell')
    call plate%set_boundary('all', 'flux')
    call plate%set_boundary('x_max', 'dirichlet')
    call plate%set_decomposition([2, 2], place, [3, 2])
    lo = place * [3, 2] + 1
    hi = lo + [2, 1]
    values = 0
    call plate%set_conductivity(k(lo(1):hi(1), lo(2):hi(2)))
    call plate%set_reaction(values(lo(1):hi(1), lo(2):hi(2)))
    call plate%set_fixed_mask(fixed(lo(1):hi(1), lo(2):hi(2)))
    call plate%set_inactive_mask(inactive(lo(1):hi(1), lo(2):hi(2)))
    call plate%set_fixed_values(8.0_dp)
    call plate%set_up()
    call plate%solve(values(lo(1):hi(1), lo(2):hi(2)))
    call plate%get_fixed_flux(flux, flux_error)
    call expect(abs(flux - 0.5_dp * 8 / (1 / 6.0_dp + 1 / 18.0_dp)) < 1e-6_dp, 'the layers are in series')
    call expect(all(ieee_is_nan(values(lo(1):hi(1), lo(2):hi(2))) .eqv. &
                    (inactive(lo(1):hi(1), lo(2):hi(2)) .and. .not. fixed(lo(1):hi(1), lo(2):hi(2)))), &
                'the inactive cells are NaN')
    call plate%set_inactive_mask(inactive, status)
    call expect_refusal(status, 'linewise_poisson_set_inactive_mask: mask: the array is 6 x 4')
    call plate%set_inactive_mask(.false.)
    values = 0
    call plate%solve(values(lo(1):hi(1), lo(2):hi(2)))
    call plate%get_fixed_flux(flux, flux_error)
    call expect(abs(flux - 36) < 1e-6_dp, 'the whole plate conducts twice as well')
    call plate%destroy()
  end subroutine

  ! -u'' = 2 on [0, 1] has u = x (1 - x), with arrays of one axis.
  subroutine solve_on_a_line()
    type(linewise_poisson) :: rod
    real(dp) :: values(11)
    integer :: first(1), last(1)

    call rod%create(cartesian, [10])
    call rod%set_boundary('x', 'dirichlet')
    call rod%set_up()
    call rod%get_block(first, last)
    values = 2
    call rod%solve(values(first(1):last(1)))
    call expect(all([(abs(values(i + 1) - i * (10 - i) / 100.0_dp) < 1e-12_dp, i = first(1) - 1, last(1) - 1)]), &
                'the solution on a line is right')
    call rod%destroy()
  end subroutine

  ! A unit source on a hemisphere of radius 3 leaves through the equator.
  subroutine solve_on_a_sphere()
    real(dp), parameter :: pi = acos(-1.0_dp)
    type(linewise_poisson) :: cap
    real(dp) :: values(9, 13)

    call cap%create(cartesian, [8, 12])
    call cap%set_option('geometry', 'spherical-surface')
    call cap%set_option('radius', 3.0_dp)
    call cap%set_extent(1, 0.0_dp, pi / 2)
    call cap%set_extent(2, 0.0_dp, 2 * pi)
    call cap%set_boundary('theta_max', 'dirichlet')
    call cap%set_boundary('phi', 'periodic')
    call cap%set_up()
    call cap%get_block(lo, hi)
    values = 1
    call cap%solve(values(lo(1):hi(1), lo(2):hi(2)))
    call cap%get_boundary_flux('theta_max', flux, flux_error)
    call expect(abs(flux + 18 * pi) < 1e-9_dp, 'the flux is the area of the hemisphere')
    call cap%destroy()
  end subroutine

end program
