/* The inner loops of the pair loop and the bit sweep. _transition.h includes this once for each instruction set,
 * with NAME, TARGET, VEC, WIDTH and the operations defined. Every version adds in the same order, so all of them
 * give the same bits. */

#define LANES (UC_BLOCK / WIDTH)

/* Extend a table of `rows` rows by one unit: `off` and `on` are its cost to each target, by its state in the source. */
TARGET static void NAME(double_table)(double *table, const double *off, const double *on, size_t rows) {
    const size_t half = rows * UC_BLOCK;
    for (size_t row = 0; row < half; row += UC_BLOCK)
        for (int k = 0; k < UC_BLOCK; k += WIDTH) {
            const VEC cost = LOAD(table + row + k);
            STORE(table + row + k, ADD(cost, LOAD(off + k)));
            STORE(table + half + row + k, ADD(cost, LOAD(on + k)));
        }
}

/* The least cost of reaching each target of a block. Sources of one run differ in their first chunk only, so the
 * other chunks are added once a run. */
TARGET static void NAME(scan_sources)(const uc_sources *s, const double *tables, double *best) {
    const uint32_t *first = s->first, *others = s->others;
    const double *values = s->values;
    VEC least[LANES], run[LANES];
    size_t j = 0;
    for (int k = 0; k < LANES; k++) least[k] = SPLAT(INFINITY);
    for (size_t r = 0; r < s->runs; r++) {
        const size_t end = s->run_end[r];
        for (int k = 0; k < LANES; k++) run[k] = ADD(SPLAT(values[j]), LOAD(tables + first[j] + k * WIDTH));
        for (j++; j < end; j++) {
            const VEC value = SPLAT(values[j]);
            const double *row = tables + first[j];
            for (int k = 0; k < LANES; k++) run[k] = MIN(run[k], ADD(value, LOAD(row + k * WIDTH)));
        }
        for (int chunk = 1; chunk < s->chunks; chunk++) {
            const double *row = tables + *others++;
            for (int k = 0; k < LANES; k++) run[k] = ADD(run[k], LOAD(row + k * WIDTH));
        }
        for (int k = 0; k < LANES; k++) least[k] = MIN(least[k], run[k]);
    }
    for (int k = 0; k < LANES; k++) STORE(best + k * WIDTH, least[k]);
}

/* The sweep relaxes the units whose bits lie within a vector, and as many more at a time as the registers hold. */
#define LANE_BITS (WIDTH == 8 ? 3 : WIDTH == 4 ? 2 : 0)
#define RADIX (WIDTH == 8 ? 4 : 3)

/* Relax `bits` units across 2**bits vectors. Loops unroll, since `bits` is a constant at each call. */
TARGET UC_INLINE void NAME(relax)(VEC *v, const int bits, const VEC *up, const VEC *down) {
    UC_UNROLL for (int bit = 0; bit < bits; bit++)
        UC_UNROLL for (int off = 0; off < 1 << bits; off++)
            if (!(off >> bit & 1)) {
                const int on = off | 1 << bit;
                const VEC started = ADD(v[off], up[bit]);
                v[off] = MIN(v[off], ADD(v[on], down[bit]));
                v[on] = MIN(v[on], started);
            }
}

/* Relax the first `lead_bits` units of `size` values, which are a multiple of 2**lead_bits. */
TARGET static void NAME(relax_lead)(const double *from, double *to, size_t size, const double *start,
                                    const double *stop) {
    VEC up[RADIX], down[RADIX], v[1 << RADIX];
    for (int bit = 0; bit < RADIX; bit++)
        up[bit] = SPLAT(start[LANE_BITS + bit]), down[bit] = SPLAT(stop[LANE_BITS + bit]);
#if WIDTH > 1
    VEC cost[LANE_BITS];
    for (int bit = 0; bit < LANE_BITS; bit++) {
        double lanes[WIDTH];
        for (int k = 0; k < WIDTH; k++) lanes[k] = k >> bit & 1 ? start[bit] : stop[bit];
        cost[bit] = LOAD(lanes);
    }
#endif
    for (size_t j = 0; j < size; j += WIDTH << RADIX) {
        UC_UNROLL for (int k = 0; k < 1 << RADIX; k++) {
            v[k] = LOAD(from + j + k * WIDTH);
#if WIDTH > 1
            __builtin_prefetch((const void *)((uintptr_t)(from + j + k * WIDTH) + UC_AHEAD));
            v[k] = MIN(v[k], ADD(SWAP0(v[k]), cost[0]));
            v[k] = MIN(v[k], ADD(SWAP1(v[k]), cost[1]));
#endif
#if WIDTH == 8
            v[k] = MIN(v[k], ADD(SWAP2(v[k]), cost[2]));
#endif
        }
        NAME(relax)(v, RADIX, up, down);
        UC_UNROLL for (int k = 0; k < 1 << RADIX; k++) STORE(to + j + k * WIDTH, v[k]);
    }
}

TARGET UC_INLINE void NAME(relax_fixed)(uc_rows from, uc_rows to, size_t width, const int bits, const double *start,
                                        const double *stop) {
    VEC up[RADIX], down[RADIX], v[1 << RADIX];
    for (int bit = 0; bit < bits; bit++) up[bit] = SPLAT(start[bit]), down[bit] = SPLAT(stop[bit]);
    for (size_t j = 0; j < width; j += WIDTH) {
        UC_UNROLL for (int k = 0; k < 1 << bits; k++) v[k] = LOAD(from.first + j + k * from.step);
        NAME(relax)(v, bits, up, down);
        UC_UNROLL for (int k = 0; k < 1 << bits; k++) STORE(to.first + j + k * to.step, v[k]);
    }
}

/* Relax 1 to `radix` units across 2**bits rows of `width` values. */
TARGET static void NAME(relax_rows)(uc_rows from, uc_rows to, size_t width, int bits, const double *start,
                                    const double *stop) {
    if (bits == 1) NAME(relax_fixed)(from, to, width, 1, start, stop);
    else if (bits == 2) NAME(relax_fixed)(from, to, width, 2, start, stop);
    else if (bits == 3) NAME(relax_fixed)(from, to, width, 3, start, stop);
    else NAME(relax_fixed)(from, to, width, RADIX, start, stop);
}

static const uc_loops NAME(loops) = {
    NAME(double_table), NAME(scan_sources), NAME(relax_lead), NAME(relax_rows), LANE_BITS + RADIX, RADIX};

#undef LANE_BITS
#undef RADIX
#undef LANES
#undef NAME
#undef TARGET
#undef VEC
#undef WIDTH
#undef LOAD
#undef STORE
#undef SPLAT
#undef ADD
#undef MIN
#undef SWAP0
#undef SWAP1
#undef SWAP2
