# Highway, and the instruction sets that the kernels are compiled for.

# Links `target` to Highway. All files must disable the same instruction sets: Highway finds a kernel
# in its table by an inline function that depends on them, and the linker keeps one copy of it.
#
# Of x86 and Arm, whose bits lie below that of NEON, we keep AVX-512, AVX2, SSE4 and NEON. The rest
# add nothing for real numbers, or have vectors of no fixed size, which cannot be kept in arrays. Those
# below the compiler's baseline are compiled too, so that LINEWISE_SIMD can choose them.
#
# The fallback must be HWY_SCALAR. The other one, HWY_EMU128, makes x / 0 zero in newer versions, and
# a zero pivot is found by the infinity that it gives.
function(linewise_link_highway target)
  find_package(hwy 1.0 REQUIRED)
  target_link_libraries(${target} PRIVATE hwy::hwy)
  target_compile_definitions(${target} PRIVATE HWY_COMPILE_ALL_ATTAINABLE HWY_BROKEN_EMU128=1
    "HWY_DISABLED_TARGETS=(((HWY_NEON-1)&~(HWY_AVX3|HWY_AVX2|HWY_SSE4))|HWY_RVV)")
  # Highway turns on +crypto for NEON by a pragma, which GCC withholds from implicit constructors, so
  # a struct of vectors needs it for the whole file. No such instruction is used unasked.
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "^(aarch64|arm64)$" AND NOT CMAKE_CXX_FLAGS MATCHES "-m(arch|cpu)=")
    target_compile_options(${target} PRIVATE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-march=armv8-a+crypto>)
  endif()
endfunction()
