// Partial sums of phi and of phi times the fluctuation, as (grains, variants, 1 + SOLVED, lanes). The cells of
// grain g are by_grain[bounds[g]] up to by_grain[bounds[g + 1]].
KERNEL moments(Box box, const double* phi, const double* newer, const double* older, double reach, Index grains,
               const int* by_grain, const Index* bounds, Index lanes, double* partial) {
    const Index thread = thread_index();
    if (thread >= grains * VARIANTS * lanes) return;
    const Index lane = thread % lanes, entry = thread / lanes, grain = entry / VARIANTS;
    const double* variant = phi + entry % VARIANTS * box.cells;
    double sums[1 + SOLVED] = {};
    for (Index i = bounds[grain] + lane; i < bounds[grain + 1]; i += lanes) {
        const Index cell = box.has_grains ? by_grain[i] : i;
        if (variant[cell] == 0) continue;
        sums[0] += variant[cell];
#pragma unroll
        for (int k = 0; k < SOLVED; ++k) {
            sums[1 + k] += variant[cell] * extrapolated(newer, older, reach, k * box.cells + cell);
        }
    }
#pragma unroll
    for (int k = 0; k <= SOLVED; ++k) partial[(entry * (1 + SOLVED) + k) * lanes + lane] = sums[k];
}
