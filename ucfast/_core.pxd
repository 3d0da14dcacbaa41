# The transition kernels, for Cython code that calls them without the GIL:
#
#     from ucfast._core cimport pair_loop, bit_sweep
#
# Bit i of a group is unit i. Going from group a to group b costs start[i] for each unit in b but not in a, and
# stop[i] for each unit in a but not in b. Values and costs may be +inf, but not NaN or -inf. `isa` is -1 for the best
# instruction set, 0 portable, 1 AVX2 or 2 AVX-512; one that the CPU lacks falls back to the best it has.
# Both return 0, -1 if memory ran out, or -2 if `units` is out of range. They keep no state.

from libc.stdint cimport uint64_t

# out[k] = min over j of values[j] + cost(sources[j], targets[k]). Up to 64 units; fastest on sorted sources.
cdef int pair_loop(
    const uint64_t *sources, const double *values, size_t n_sources, const uint64_t *targets, double *out,
    size_t n_targets, const double *start, const double *stop, int units, int isa
) noexcept nogil

# The same over all 2**units groups, in place: values[b] = min over a of values[a] + cost(a, b). Up to 40 units;
# fastest on values that begin at a multiple of 64 bytes.
cdef int bit_sweep(double *values, const double *start, const double *stop, int units, int isa) noexcept nogil
