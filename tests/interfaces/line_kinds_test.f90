! Complex, pentadiagonal and block lines from Fortran, and so through line_kinds.h. The lines are
! periodic and run along the second axis. Right-hand sides are made from a known solution.
program line_kinds_test
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use mpi_f08
  use linewise_linesolvers
  use checks
  implicit none

  integer, parameter :: n(3) = [6, 7, 3], ends(0:4) = [0, 1, 1, 3, 7]
  complex(dp), parameter :: one = 1, unit = (0, 1)
  type(linewise_lines) :: lines
  complex(dp) :: z(n(1), n(2), n(3))
  real(dp) :: x(n(1), n(2), n(3)), d(n(1), n(2), n(3))
  integer :: rank, lo, hi, i, status

  call MPI_Init()
  call MPI_Comm_rank(MPI_COMM_WORLD, rank)
  lo = ends(rank) + 1
  hi = ends(rank + 1)
  x = reshape([(sin(1.0_dp * i * i), i = 1, size(x))], n)
  z = x + unit * cshift(x, 1, 3)
  d = 5 + cshift(x, 2, 1)
  call lines%create(MPI_COMM_WORLD, z(:, lo:hi, :), 2)
  call lines%set_option('periodic', .true.)
  call solve_three_bands()
  call solve_five_bands()
  call solve_blocks()
  call lines%set_shift(1.0_dp)
  call lines%factor(one, 4 * one, one, status)
  call expect_refusal(status, 'real tridiagonal')
  call lines%destroy()
  call MPI_Finalize()

contains

  subroutine expect_solution(found, claim)
    complex(dp), intent(in) :: found(:, :, :)
    character(*), intent(in) :: claim
    call expect(all(abs(found(:, lo:hi, :) - z(:, lo:hi, :)) < 1e-13_dp), claim)
  end subroutine

  subroutine solve_three_bands()
    real(dp) :: f(n(1), n(2), n(3))
    complex(dp) :: g(n(1), n(2), n(3))

    f = d * x - cshift(x, -1, 2) - 2 * cshift(x, 1, 2)
    call lines%solve_once(-1.0_dp, d(:, lo:hi, :), -2.0_dp, f(:, lo:hi, :))
    call expect(all(abs(f(:, lo:hi, :) - x(:, lo:hi, :)) < 1e-13_dp), 'solve_once solves')
    call expect(lines%get_number('dominant') > 0, 'it tells what it found')
    call lines%solve(f(:, lo:hi, :), status)
    call expect_refusal(status, 'no factors')

    g = d * z - cshift(z, -1, 2) - 2 * cshift(z, 1, 2)
    call lines%factor(-1.0_dp, d(:, lo:hi, :), -2.0_dp)
    call lines%solve(g(:, lo:hi, :))
    call expect_solution(g, 'real matrices take complex right-hand sides')

    g = unit * d * z + cshift(z, -1, 2) + 2 * unit * cshift(z, 1, 2)
    call lines%factor(one, unit * d(:, lo:hi, :), [(2 * unit, i = lo, hi)])
    call lines%solve(g(:, lo:hi, :))
    call expect_solution(g, 'complex matrices are factored')
    call lines%solve(f(:, lo:hi, :), status)
    call expect_refusal(status, 'give complex ones')
    g = d * z + unit * cshift(z, -1, 2)
    call lines%solve_once(unit, one * d(:, lo:hi, :), 0 * one, g(:, lo:hi, :))
    call expect_solution(g, 'complex matrices are solved once')
    call lines%factor(-one, 2 * one, -one, status)
    call expect_refusal(status, 'singular')
  end subroutine

  subroutine solve_five_bands()
    real(dp) :: f(n(1), n(2), n(3))
    complex(dp) :: g(n(1), n(2), n(3))

    g = cshift(z, -2, 2) + 2 * cshift(z, -1, 2) + 2 * d * z - cshift(z, 1, 2) + 3 * cshift(z, 2, 2)
    f = real(g)
    call lines%solve_pentadiagonal_once(1.0_dp, 2.0_dp, 2 * d(:, lo:hi, :), -1.0_dp, 3.0_dp, &
                                        f(:, lo:hi, :))
    call expect(all(abs(f(:, lo:hi, :) - x(:, lo:hi, :)) < 1e-13_dp), 'five bands are solved once')
    call lines%factor_pentadiagonal(1.0_dp, 2.0_dp, 2 * d(:, lo:hi, :), -1.0_dp, 3.0_dp)
    call lines%solve(g(:, lo:hi, :))
    call expect_solution(g, 'five bands are factored')
    call expect(lines%get_number('pivoted') < 1, 'they need no rotations')
  end subroutine

  subroutine solve_blocks()
    real(dp), parameter :: beside(2, 2) = reshape([1, 2, 0, -1], [2, 2])
    real(dp) :: centre(2, 2, n(1), n(2), n(3)), u(2, n(1), n(2), n(3)), f(2, n(1), n(2), n(3))
    complex(dp) :: g(2, n(1), n(2), n(3))

    u(1, :, :, :) = x
    u(2, :, :, :) = aimag(z)
    centre = 0
    centre(1, 2, :, :, :) = 3 * d
    centre(2, 1, :, :, :) = 12
    f = 0
    do i = 1, 2
      f(i, :, :, :) = centre(i, 3 - i, :, :, :) * u(3 - i, :, :, :) + &
                      cshift(beside(i, 1) * x + beside(i, 2) * aimag(z), -1, 2) + &
                      cshift(beside(1, i) * x + beside(2, i) * aimag(z), 1, 2)
    end do
    g = f
    call lines%factor_blocks(beside, centre(:, :, :, lo:hi, :), transpose(beside))
    call lines%solve(f(:, :, lo:hi, :))
    call expect(all(abs(f(:, :, lo:hi, :) - u(:, :, lo:hi, :)) < 1e-13_dp), 'blocks are factored')
    call lines%solve_blocks_once(unit * beside, unit * centre(:, :, :, lo:hi, :), &
                                 unit * transpose(beside), g(:, :, lo:hi, :))
    call expect(all(abs(unit * g(:, :, lo:hi, :) - u(:, :, lo:hi, :)) < 1e-13_dp), &
                'complex blocks are solved once')
    call lines%factor_blocks(beside(:, 1:1), beside, beside, status)
    call expect_refusal(status, 'lower')
  end subroutine

end program
