# Highway, and the instruction sets that the kernels are compiled for.

# Links `target` to Highway. All files must disable the same instruction sets: Highway finds a kernel
# in its table by an inline function that depends on them, and the linker keeps one copy of it.
#
# Of x86 and Arm, whose bits lie below that of NEON, we keep AVX-512, AVX2, SSE4 and NEON. The rest
# add nothing for real numbers, or have vectors of no fixed size, which cannot be kept in arrays.
function(linewise_link_highway target)
  find_package(hwy 1.0 REQUIRED)
  target_link_libraries(${target} PRIVATE hwy::hwy)
  target_compile_definitions(${target} PRIVATE
    "HWY_DISABLED_TARGETS=(((HWY_NEON-1)&~(HWY_AVX3|HWY_AVX2|HWY_SSE4))|HWY_RVV)")
endfunction()
