# cmake -DEXAMPLE=name -DCOMMAND=program;arguments... -P check_numbers.cmake
# Runs an example, which must print "label: number" for each label that it has here, within the
# range that follows the label.
cmake_minimum_required(VERSION 3.21)

# From solves of the same discrete systems by dense linear algebra in NumPy.
set(expected_poisson residual 0 1e-12 error 6.2036e-6 6.2038e-6)
set(expected_channel_pressure error 1.028584e-3 1.028586e-3)
set(expected_spline error 5.5926e-9 5.5927e-9)

# 0.5 / 0.77
set(expected_electrodes conductance 0.649349 0.649352)

# (g(1) g(2))^50, where g(m) = (1 - s) / (1 + s) and s = 4 r sin(m pi h / 2)^2.
set(expected_heat_adi amplitude 0.08481861168 0.08481861170)

# (1 + r d(2))^-3 h^2 / (d(1) + d(2) + d(3)), where d(m) = 4 sin(m pi h)^2.
set(expected_flow_code amplitude 1.29149065e-03 1.29149069e-03)

# |k - 5| / sqrt(2), where k h = (14/9 sin(5 h) + 1/18 sin(10 h)) / (1 + 2/3 cos(5 h)).
set(expected_compact_derivative error 2.422955e-5 2.422958e-5)

# |k - 5|, where k h = (17/12 sin(w) + 101/300 sin(2 w) + 1/300 sin(3 w))
# / (1 + cos(w) + cos(2 w) / 10) and w = 5 h.
set(expected_tenth_order error 7.3432e-9 7.3434e-9 order 10.22 10.23)

# The centre is that of the same steps by LAPACK's banded solver, in SciPy.
set(expected_wave_packet norm 0.99999999999 1.00000000001 centre -1.99999848 -1.99999846)

# No heat is lost, and the wave falls by (1 + 4 r sin(pi / (2 ny))^2)^-10.
set(expected_wall_diffusion mean 299.9999999 300.0000001 amplitude 0.361670077 0.361670081)

# The exact heat is e^2 - sin(1) = 6.547585. The errors of the grid stay below h^2 / 4, for h = 1/32.
set(expected_heated_plate
    estimate 0 1e-6 heat 6.547341 6.547829 order 1.98 2.02 distance 0 2.44e-4)

# 1 / (0.25 / 5 + 0.75 / 1)
set(expected_two_phase flow 1.249999 1.250001)

# The product of 1 / (1 + nu dt d) over the steps, where d sums (2 n sin(pi m / n))^2 over the axes,
# with m = 1, 1/2 and 2.
set(expected_pencils iterations 0 0 amplitude 0.3695486520 0.3695486524)

# The program measures the divergence itself.
set(expected_projection iterations 1 30 left 0 1e-6)

set(expected_masks current 1.999999 2.000001 estimate 0 1e-5)

# These have no discretisation error.
set(expected_poisson_c error 0 1e-11)
set(expected_smoother iterations 1 20 error 0 1e-9)
set(expected_plug_in iterations 1 40 error 0 1e-9)
set(expected_belos iterations 1 12 error 0 1e-7)
set(expected_multivector error 0 1e-7)

execute_process(COMMAND ${COMMAND} OUTPUT_VARIABLE output ECHO_OUTPUT_VARIABLE
                COMMAND_ERROR_IS_FATAL ANY)
set(ranges ${expected_${EXAMPLE}})
if(NOT ranges)
  message(FATAL_ERROR "No numbers are expected of '${EXAMPLE}'")
endif()
while(ranges)
  list(POP_FRONT ranges label low high)
  string(REGEX MATCH "${label}: ([^\n]*)" line "${output}")
  if(NOT (CMAKE_MATCH_1 GREATER_EQUAL low AND CMAKE_MATCH_1 LESS_EQUAL high))
    message(FATAL_ERROR "${label} is '${CMAKE_MATCH_1}'; it must lie between ${low} and ${high}")
  endif()
endwhile()
