/* What the transition kernels are measured against. */
#include <immintrin.h>
#include <math.h>
#include <stddef.h>

/* The pair loop with one table lookup for the starts and one for the stops of each pair. */
__attribute__((optimize("no-tree-vectorize"))) void scalar_pairs(const double *values, double *out, size_t groups,
                                                                  const double *starts, const double *stops) {
    for (size_t target = 0; target < groups; target++) {
        double best[2] = {INFINITY, INFINITY};
        for (size_t pair = 0; pair < groups; pair += 2)
            for (size_t k = 0; k < 2; k++) {
                const size_t source = pair + k;
                const double cost = values[source] + starts[target & ~source] + stops[source & ~target];
                best[k] = cost < best[k] ? cost : best[k];
            }
        out[target] = best[0] < best[1] ? best[0] : best[1];
    }
}

#if defined(__AVX512F__)
typedef __m512d vector;
#define MIN _mm512_min_pd
#else
typedef __m256d vector;
#define MIN _mm256_min_pd
#endif

/* One add and one min for each of `count` doubles, all in registers: the least that a pair can cost. */
double add_and_min(size_t count) {
    enum { CHAINS = 12, WIDTH = sizeof(vector) / sizeof(double) };
    vector best[CHAINS], a = {1}, b = {2};
    for (int k = 0; k < CHAINS; k++) best[k] = a + (double)k;
    for (size_t done = 0; done < count; done += CHAINS * WIDTH)
#pragma GCC unroll 12
        for (int k = 0; k < CHAINS; k++) {
            __asm__ volatile("" : "+v"(a));
            best[k] = MIN(best[k], a + b);
        }
    for (int k = 1; k < CHAINS; k++) best[0] += best[k];
    return best[0][0];
}

/* Read and write each value once. */
void stream(double *values, size_t count) {
    for (size_t k = 0; k < count; k++) values[k] += 1.0;
}
