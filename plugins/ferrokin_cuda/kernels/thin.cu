// The thin-wall scheme, on the same list of pairs. ferrokin_numpy.thin gives the reasons for its constants.

#define OWN_WEIGHT 1e-9
#define MARGIN 1.0
#define CURVATURE_GAIN 0.46
#define JUNCTION_RISE 20.0
#define MIDDLE_SLACK 0.15
#define TIE 1e-6
#define CORNER 0.7
#define MOST_ANISOTROPY 0.4
#define SPEED_SHARE 0.5
#define PLAIN_SPEED_SHARE 0.25
#define HALF_PI 1.57079632679489661923

// Columns of `thin`, whose count has a twin in thin_walls.py. SLOPE is as in `values`, and the total rate takes the
// place of SPEED, so that `advance` can read it.
enum { WEIGHT = CHANGE, SHAPE, BULK, SHARP, DISTANCE, KEEPING, CORNER_SHARE, FASTEST, NORMAL = FASTEST + 2 };
enum { RISE = NORMAL + 3, THIRD, MEAN_BULK, MEAN_SHARP, MEAN_SHAPE };

struct Row {
    int cell, first, second, pair;
    Index slot;
};

INLINE bool unused(const Tally* tally, Index row) { return tally[TOO_SMALL] || row >= (Index)tally[ROWS]; }

INLINE Row row_at(const Room& room, const int* pairs, Index row) {
    const int first = pairs[FIRST * room.rows + row], second = pairs[SECOND * room.rows + row];
    return {pairs[CELL * room.rows + row], first, second, first * VARIANTS + second, pairs[SLOT * room.rows + row]};
}

INLINE double ramp(double value) { return fmin(fmax(value, 0.0), 1.0); }

INLINE double secant_span(double force, double barrier) { return fmax(0.1 * fabs(force), 1e-4 * barrier); }

#if SOLVED > 0
// F* - F for a wall with the unit normal n. `first` and `second` count entries of the tables.
INLINE double sharp_correction(const real* n, const real* x, double phi_first, double phi_second, Index first,
                               Index second, const real* spontaneous, const real* moduli, const real* solved_moduli) {
    const Basis basis = basis_along(n);
    Amplitude mismatch[AMPLITUDES] = {};
#pragma unroll
    for (int i = 0; i < COMPONENTS; ++i) {
        const int row = solved_row(i);
        if (row < 0) continue;
        const Index a = first * COMPONENTS + i, b = second * COMPONENTS + i;
        real jump = spontaneous[b] - spontaneous[a];
#pragma unroll
        for (int j = 0; j < COMPONENTS; ++j) jump += (moduli[b * COMPONENTS + j] - moduli[a * COMPONENTS + j]) * x[j];
#pragma unroll
        for (int u = 0; u < AMPLITUDES; ++u) {
            if (coupled(row, u)) mismatch[u].re += basis.of[row][u] * jump;
        }
    }
    const double of_first = preconditioned_square(basis, solved_moduli + first * SOLVED * SOLVED, mismatch);
    const double of_second = preconditioned_square(basis, solved_moduli + second * SOLVED * SOLVED, mismatch);
    return (phi_first * phi_first * of_second - phi_second * phi_second * of_first) / 2;
}
#endif

// Step 1.
KERNEL thin_local(Box box, Scheme scheme, Room room, Load load, const double* newer, const double* older, double reach,
                  const double* phi, const int* grains, const double* offset, const real* spontaneous,
                  const real* moduli, const double* barrier, const double* gradient, const real* solved_moduli,
                  const Tally* tally, const int* pairs, double* values, double* thin) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const Row at = row_at(room, pairs, row);
    const double first = phi[at.first * box.cells + at.cell], second = phi[at.second * box.cells + at.cell];
    const OwnForce wall = own_force(box, scheme, phi, at.cell, at.first, at.second, barrier, gradient);
    double* own = thin + row;
    values[SLOPE * room.rows + row] = own[SLOPE * room.rows] = wall.slope;
    own[SHAPE * room.rows] = (wall.others + wall.own) / barrier[at.pair];
    own[WEIGHT * room.rows] = sqrt(first * second);
    const double turn = 2 * sqrt(barrier[at.pair] / gradient[at.pair]) * box.spacing;
    own[DISTANCE * room.rows] = atan2(first - second, 2 * sqrt(first * second)) / turn;

    const bool has_normal = first + second >= 1e-9 && wall.d.square >= 1e-24;
    for (int axis = 0; axis < NDIM; ++axis) {
        own[(NORMAL + axis) * room.rows] = has_normal ? wall.d.gradient[axis] / sqrt(wall.d.square) : 0;
    }

    real x[AT_LEAST_1(COMPONENTS)];
    fields_at(box, load, newer, older, reach, at.cell, x);
    const Index a = grain_of(box, grains, at.cell) * VARIANTS + at.first, b = a - at.first + at.second;
    double force = own[BULK * room.rows] = energy_gap(x, a, b, offset, spontaneous, moduli);
#if SOLVED > 0
    real normal[3] = {};
    for (int axis = 0; axis < NDIM; ++axis) normal[axis] = (real)own[(NORMAL + axis) * room.rows];
    if (has_normal) force += sharp_correction(normal, x, first, second, a, b, spontaneous, moduli, solved_moduli);
#endif
    own[SHARP * room.rows] = force;
}

// The rows of a cell. There are none if it is not listed.
INLINE void rows_of(const Room& room, const int* places, const int* cells, Index cell, Index& start, Index& stop) {
    const int place = places[cell];
    start = stop = 0;
    if (place < 0) return;
    const Index count = cells[CANDIDATES * room.rows + place];
    start = cells[START * room.rows + place];
    stop = start + count * (count - 1) / 2;
}

// The last five count as zero in a cell that does not list the pair.
struct Sample {
    double psi, third, listed, weight, shape, bulk, sharp;
};

// The pair's values at a point, which is given in cells, by linear interpolation.
INLINE Sample sample_at(const Box& box, const Room& room, const Row& at, const double* point, const double* phi,
                        const int* places, const int* cells, const int* pairs, const double* thin) {
    Sample sample = {};
    for (int corner = 0; corner < 1 << NDIM; ++corner) {
        double share = 1;
        Index cell = 0;
        for (int axis = 0; axis < NDIM; ++axis) {
            const int side = corner >> axis & 1, n = box.shape[axis];
            const double below = floor(point[axis]);
            share *= side ? point[axis] - below : 1 - (point[axis] - below);
            cell = cell * n + (((int)below + side) % n + n) % n;
        }
        if (share == 0) continue;
        const double first = phi[at.first * box.cells + cell], second = phi[at.second * box.cells + cell];
        sample.psi += share * (first - second);
        sample.third += share * (1 - first - second);
        Index row, stop;
        for (rows_of(room, places, cells, cell, row, stop); row < stop; ++row) {
            if (pairs[FIRST * room.rows + row] != at.first || pairs[SECOND * room.rows + row] != at.second) continue;
            sample.listed += share;
            sample.weight += share * thin[WEIGHT * room.rows + row];
            sample.shape += share * thin[WEIGHT * room.rows + row] * thin[SHAPE * room.rows + row];
            sample.bulk += share * thin[BULK * room.rows + row];
            sample.sharp += share * thin[SHARP * room.rows + row];
        }
    }
    return sample;
}

INLINE double width_of(const Box& box, const Row& at, const double* barrier, const double* gradient) {
    return HALF_PI * sqrt(gradient[at.pair] / barrier[at.pair]) / box.spacing;
}

INLINE void index_of(const Box& box, int cell, int* index) {
    for (int axis = NDIM - 1; axis >= 0; cell /= box.shape[axis--]) index[axis] = cell % box.shape[axis];
}

// Step 2. Every line is followed, though `serving_row` will pass over most.
KERNEL thin_line(Box box, Room room, const double* phi, const double* barrier, const double* gradient,
                 const Tally* tally, const int* places, const int* cells, const int* pairs, double* thin) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const Row at = row_at(room, pairs, row);
    double* own = thin + row;
    const double first = phi[at.first * box.cells + at.cell], second = phi[at.second * box.cells + at.cell];
    const double width = width_of(box, at, barrier, gradient), distance = own[DISTANCE * room.rows];
    int index[NDIM];
    index_of(box, at.cell, index);
    double n[NDIM], steepest = 0;
    for (int axis = 0; axis < NDIM; ++axis) {
        n[axis] = own[(NORMAL + axis) * room.rows];
        steepest = fmax(steepest, fabs(n[axis]));
    }

    // The line's ends, counted in planes across the steepest axis from this cell.
    const double start = (-width / 2 - MARGIN - distance) * steepest, end = (width / 2 + MARGIN - distance) * steepest;
    Sample sum = {}, last = {};
    double inside_before = 0;
    for (double plane = floor(start); steepest > 0 && plane <= ceil(end); ++plane) {
        double point[NDIM];
        for (int axis = 0; axis < NDIM; ++axis) point[axis] = index[axis] + plane * (n[axis] / steepest);
        const Sample sample = sample_at(box, room, at, point, phi, places, cells, pairs, thin);
        const double inside_after = fmax(fmin(plane + 1, end) - fmax(plane, start), 0.0);
        const double length = (inside_before + inside_after) / 2, rise = inside_before * fmax(sample.psi - last.psi, 0.0);
        sum.psi += rise;
        sum.third = fmax(sum.third, length * sample.third);
        sum.weight += length * sample.weight;
        sum.shape += length * sample.shape;
        sum.listed += rise * (sample.listed + last.listed) / 2;
        sum.bulk += rise * (sample.bulk + last.bulk) / 2;
        sum.sharp += rise * (sample.sharp + last.sharp) / 2;
        last = sample;
        inside_before = inside_after;
    }
    own[RISE * room.rows] = sum.psi;
    own[THIRD * room.rows] = fmax(sum.third, 1 - first - second);
    own[MEAN_BULK * room.rows] = (sum.bulk + OWN_WEIGHT * own[BULK * room.rows]) / (sum.listed + OWN_WEIGHT);
    own[MEAN_SHARP * room.rows] = (sum.sharp + OWN_WEIGHT * own[SHARP * room.rows]) / (sum.listed + OWN_WEIGHT);
    own[MEAN_SHAPE * room.rows] = (sum.shape + OWN_WEIGHT * own[SHAPE * room.rows]) / (sum.weight + OWN_WEIGHT);
}

INLINE bool at_middle(const Room& room, const double* own) {
    double half_cell = 0;
    for (int axis = 0; axis < NDIM; ++axis) half_cell += fabs(own[(NORMAL + axis) * room.rows]) / 2;
    return fabs(own[DISTANCE * room.rows]) <= half_cell + MIDDLE_SLACK;
}

// The row whose means this one takes: across a whole wall, that of the cell which holds its middle.
INLINE Index serving_row(const Box& box, const Room& room, const Row& at, Index row, const int* index,
                         const int* places, const int* cells, const int* pairs, const double* thin) {
    const double* own = thin + row;
    if (at_middle(room, own) || cells[CANDIDATES * room.rows + places[at.cell]] > 2) return row;
    Index cell = 0, other, stop;
    for (int axis = 0; axis < NDIM; ++axis) {
        const int offset = (int)floor(0.5 - (1 - TIE) * own[DISTANCE * room.rows] * own[(NORMAL + axis) * room.rows]);
        cell = cell * box.shape[axis] + ((index[axis] + offset) % box.shape[axis] + box.shape[axis]) % box.shape[axis];
    }
    for (rows_of(room, places, cells, cell, other, stop); other < stop; ++other) {
        if (pairs[FIRST * room.rows + other] != at.first || pairs[SECOND * room.rows + other] != at.second) continue;
        const double* middle = thin + other;
        double alignment = 0;
        for (int axis = NORMAL; axis < NORMAL + NDIM; ++axis) alignment += own[axis * room.rows] * middle[axis * room.rows];
        const bool whole = middle[RISE * room.rows] >= 1.9 && middle[THIRD * room.rows] <= 0.01;
        if (at_middle(room, middle) && whole && alignment >= 0.8) return other;
    }
    return row;
}

// Step 3. `law_place` receives the wall's middle and n, as (2, NDIM, slots).
KERNEL thin_forces(Box box, Room room, const double* phi, const double* barrier, const double* gradient,
                   const int* pair_group, const double* anisotropy, Tally* tally, const int* places, const int* cells,
                   const int* pairs, double* values, double* thin, double* law_force, double* further_force,
                   double* law_place) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const Row at = row_at(room, pairs, row);
    double* own = thin + row;
    const double first = phi[at.first * box.cells + at.cell], second = phi[at.second * box.cells + at.cell];
    int index[NDIM];
    index_of(box, at.cell, index);
    for (int axis = 0; axis < NDIM; ++axis) {
        const double n = law_place[(NDIM + axis) * room.rows + at.slot] = own[(NORMAL + axis) * room.rows];
        law_place[axis * room.rows + at.slot] = (index[axis] + 0.5 - own[DISTANCE * room.rows] * n) * box.spacing;
    }
    const double* means = thin + serving_row(box, room, at, row, index, places, cells, pairs, thin);
    const double rise = means[RISE * room.rows], third = means[THIRD * room.rows], shape = means[MEAN_SHAPE * room.rows];
    const double bulk = means[MEAN_BULK * room.rows], sharp = means[MEAN_SHARP * room.rows];
    const double width = width_of(box, at, barrier, gradient);

    const int group = pair_group[at.pair];
    const double curvature = barrier[at.pair] * shape * (1 + CURVATURE_GAIN / (width * width));
    const double force = bulk + ramp((rise - 1.5) / 0.4) * (sharp - bulk) + curvature;
    const double span = secant_span(force, barrier[at.pair]), beyond = shape - fmin(fmax(shape, -CORNER), CORNER);
    const double whole = ramp((rise + JUNCTION_RISE * third - 1) / 0.6);
    own[KEEPING * room.rows] = own[SHAPE * room.rows] - whole * shape;
    own[CORNER_SHARE * room.rows] = fmin(anisotropy[group], MOST_ANISOTROPY) * (1 - ramp(JUNCTION_RISE * third)) * beyond;
    if (!SOLVED) own[CORNER_SHARE * room.rows] += (SPEED_SHARE - PLAIN_SPEED_SHARE) * (1 - whole) * shape;
    values[FORCE * room.rows + row] = law_force[at.slot] = force;
    further_force[at.slot] = force < 0 ? force - span : force + span;
    if (((first > 0 || force > 0) && (second > 0 || force < 0)) || isnan(force)) {
        raise_to(tally + BY_GROUP + room.groups + group, magnitude_bits(force) + 1);
    }
}

// Starts V_near from a share of the largest |V| in the cell, over the pairs whose two variants are present.
KERNEL thin_own_speeds(Room room, const Tally* tally, const int* places, const int* cells, const int* pairs,
                       const double* values, double* thin) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    double fastest = 0;
    Index other, stop;
    for (rows_of(room, places, cells, pairs[CELL * room.rows + row], other, stop); other < stop; ++other) {
        if (thin[WEIGHT * room.rows + other] > 0) fastest = fmax(fastest, fabs(values[SPEED * room.rows + other]));
    }
    const double share = SOLVED || pairs[IN_JUNCTION * room.rows + row] ? SPEED_SHARE : PLAIN_SPEED_SHARE;
    thin[FASTEST * room.rows + row] = share * fastest;
}

// Spreads V_near by one step, from one of its two columns into the other.
KERNEL thin_spread_speeds(Box box, Room room, Index source, const Tally* tally, const int* places, const int* cells,
                          const int* pairs, double* thin) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const double* from = thin + (FASTEST + source) * room.rows;
    const Neighbours near = neighbours_of(box, pairs[CELL * room.rows + row]);
    double fastest = from[row];
    for (int side = 0; side < 2 * NDIM; ++side) {
        Index start, stop;
        rows_of(room, places, cells, side < NDIM ? near.ahead[side] : near.behind[side - NDIM], start, stop);
        if (start < stop) fastest = fmax(fastest, from[start]);
    }
    thin[(FASTEST + 1 - source) * room.rows + row] = fastest;
}

// Step 4. `motion`, (3, groups), receives the bits of the largest |V|, V' and M of the live pairs.
KERNEL thin_rates(Box box, Room room, Index source, const double* phi, const double* barrier, const int* pair_group,
                  Tally* tally, const int* pairs, const double* values, const double* further_force,
                  const double* further_speed, double* thin, Tally* motion) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const Row at = row_at(room, pairs, row);
    double* own = thin + row;
    const int group = pair_group[at.pair];
    const double force = values[FORCE * room.rows + row], speed = values[SPEED * room.rows + row];
    if (!isfinite(further_speed[at.slot])) note_failure(room, tally, group, further_force[at.slot]);
    const double steepness = fabs(further_speed[at.slot] - speed) / secant_span(force, barrier[at.pair]);
    const bool moves = speed != 0 || (force == 0 && steepness != 0);
    const double mobility = moves ? fmax(own[(FASTEST + source) * room.rows], barrier[at.pair] * steepness) : 0;
    own[SPEED * room.rows] = speed + mobility * own[KEEPING * room.rows] + own[CORNER_SHARE * room.rows] * fabs(speed);

    const double first = phi[at.first * box.cells + at.cell], second = phi[at.second * box.cells + at.cell];
    if (!((first > 0 || force > 0) && (second > 0 || force < 0))) return;
    raise_to(motion + group, magnitude_bits(speed));
    raise_to(motion + room.groups + group, magnitude_bits(steepness));
    raise_to(motion + 2 * room.groups + group, magnitude_bits(mobility));
}
