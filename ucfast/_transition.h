/* Builds the loops of _vector.h for each instruction set, and tells which of them this CPU runs. */
#ifndef UCFAST_TRANSITION_H
#define UCFAST_TRANSITION_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#define UC_BLOCK 32 /* targets that the pair loop handles at once */
#define UC_AHEAD 8192 /* bytes that the sweep fetches ahead of its first pass */

#ifdef __GNUC__
#define UC_INLINE static inline __attribute__((always_inline))
#define UC_UNROLL _Pragma("GCC unroll 16")
#else
#define UC_INLINE static inline
#define UC_UNROLL
#endif

/* Source groups as offsets into the tables of a block: one for each chunk of the mask. */
typedef struct {
    double *values;
    uint32_t *first;  /* by source */
    uint32_t *others; /* by run, then by chunk */
    size_t *run_end;
    size_t runs;
    int chunks;
} uc_sources;

/* Rows of values that begin `step` apart. */
typedef struct {
    double *first;
    size_t step;
} uc_rows;

typedef struct {
    void (*double_table)(double *, const double *, const double *, size_t);
    void (*scan_sources)(const uc_sources *, const double *, double *);
    void (*relax_lead)(const double *, double *, size_t, const double *, const double *);
    void (*relax_rows)(uc_rows, uc_rows, size_t, int, const double *, const double *);
    int lead_bits;
    int radix;
} uc_loops;

static inline double uc_min(double a, double b) { return a < b ? a : b; }

#define NAME(name) uc_portable_##name
#define TARGET
#define VEC double
#define WIDTH 1
#define LOAD(p) (*(p))
#define STORE(p, v) (*(p) = (v))
#define SPLAT(x) (x)
#define ADD(a, b) ((a) + (b))
#define MIN uc_min
#include "_vector.h"

#if defined(__x86_64__) && defined(__GNUC__)
#include <immintrin.h>

#define NAME(name) uc_avx2_##name
#define TARGET __attribute__((target("avx2")))
#define VEC __m256d
#define WIDTH 4
#define LOAD _mm256_loadu_pd
#define STORE _mm256_storeu_pd
#define SPLAT _mm256_set1_pd
#define ADD _mm256_add_pd
#define MIN _mm256_min_pd
#define SWAP0(v) _mm256_permute_pd(v, 5)
#define SWAP1(v) _mm256_permute2f128_pd(v, v, 1)
#include "_vector.h"

#define NAME(name) uc_avx512_##name
#define TARGET __attribute__((target("avx512f")))
#define VEC __m512d
#define WIDTH 8
#define LOAD _mm512_loadu_pd
#define STORE _mm512_storeu_pd
#define SPLAT _mm512_set1_pd
#define ADD _mm512_add_pd
#define MIN _mm512_min_pd
#define SWAP0(v) _mm512_permute_pd(v, 0x55)
#define SWAP1(v) _mm512_permutex_pd(v, 0x4E)
#define SWAP2(v) _mm512_shuffle_f64x2(v, v, 0x4E)
#include "_vector.h"

static int uc_best_isa(void) { return __builtin_cpu_supports("avx512f") ? 2 : __builtin_cpu_supports("avx2") ? 1 : 0; }
static const uc_loops *const uc_all_loops[] = {&uc_portable_loops, &uc_avx2_loops, &uc_avx512_loops};
#else
static int uc_best_isa(void) { return 0; }
static const uc_loops *const uc_all_loops[] = {&uc_portable_loops};
#endif

/* The loops for `isa`; the best ones if it is negative or more than the CPU has. */
static const uc_loops *uc_loops_for(int isa) {
    const int best = uc_best_isa();
    return uc_all_loops[isa < 0 || isa > best ? best : isa];
}

#endif
