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

/* Relax the units whose bits lie within one vector. Returns how many those are. */
TARGET static int NAME(relax_lanes)(const double *from, double *to, size_t size, const double *start,
                                    const double *stop) {
#if WIDTH == 1
    (void)start, (void)stop;
    if (from != to) memcpy(to, from, size * sizeof(double));
    return 0;
#else
    enum { BITS = WIDTH == 8 ? 3 : 2 };
    VEC cost[BITS];
    for (int bit = 0; bit < BITS; bit++) {
        double lanes[WIDTH];
        for (int k = 0; k < WIDTH; k++) lanes[k] = k >> bit & 1 ? start[bit] : stop[bit];
        cost[bit] = LOAD(lanes);
    }
    for (size_t j = 0; j < size; j += WIDTH) {
        VEC v = LOAD(from + j);
        v = MIN(v, ADD(SWAP0(v), cost[0]));
        v = MIN(v, ADD(SWAP1(v), cost[1]));
#if WIDTH == 8
        v = MIN(v, ADD(SWAP2(v), cost[2]));
#endif
        STORE(to + j, v);
    }
    return BITS;
#endif
}

#define RELAX(off, on, bit)                         \
    do {                                            \
        const VEC started = ADD(off, up##bit);      \
        off = MIN(off, ADD(on, down##bit));         \
        on = MIN(on, started);                      \
    } while (0)

/* Relax `bits` units, the first of which pairs values `stride` apart; three at a time, to save loads and stores. */
TARGET static void NAME(relax_strides)(double *values, size_t size, size_t stride, int bits, const double *start,
                                       const double *stop) {
    for (; bits >= 3; bits -= 3, start += 3, stop += 3, stride *= 8) {
        const VEC up0 = SPLAT(start[0]), up1 = SPLAT(start[1]), up2 = SPLAT(start[2]);
        const VEC down0 = SPLAT(stop[0]), down1 = SPLAT(stop[1]), down2 = SPLAT(stop[2]);
        for (size_t base = 0; base < size; base += 8 * stride)
            for (double *p = values + base; p < values + base + stride; p += WIDTH) {
                VEC v[8];
                for (int k = 0; k < 8; k++) v[k] = LOAD(p + k * stride);
                RELAX(v[0], v[1], 0); RELAX(v[2], v[3], 0); RELAX(v[4], v[5], 0); RELAX(v[6], v[7], 0);
                RELAX(v[0], v[2], 1); RELAX(v[1], v[3], 1); RELAX(v[4], v[6], 1); RELAX(v[5], v[7], 1);
                RELAX(v[0], v[4], 2); RELAX(v[1], v[5], 2); RELAX(v[2], v[6], 2); RELAX(v[3], v[7], 2);
                for (int k = 0; k < 8; k++) STORE(p + k * stride, v[k]);
            }
    }
    for (; bits > 0; bits--, start++, stop++, stride *= 2) {
        const VEC up0 = SPLAT(start[0]), down0 = SPLAT(stop[0]);
        for (size_t base = 0; base < size; base += 2 * stride)
            for (double *p = values + base; p < values + base + stride; p += WIDTH) {
                VEC off = LOAD(p), on = LOAD(p + stride);
                RELAX(off, on, 0);
                STORE(p, off);
                STORE(p + stride, on);
            }
    }
}

static const uc_loops NAME(loops) = {NAME(double_table), NAME(scan_sources), NAME(relax_lanes), NAME(relax_strides)};

#undef RELAX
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
