// The thin-wall scheme, on the same list of pairs. source.py defines the constants of ferrokin_numpy.thin.constants.

#define HALF_PI 1.57079632679489661923

// Columns of `thin`, whose count has a twin in thin_walls.py. SLOPE is as in `values`, and the total rate takes the
// place of SPEED, so that `advance` can read it.
enum { WEIGHT = CHANGE, SHAPE, BULK, BEND, STEEP, DISTANCE, KEEPING, CORNER_SHARE, GAIN, REMEMBERED, STEEPNESS };
enum { FIRMNESS = STEEPNESS + 1, LONE, ADMITTED, FREE_SPEED, FASTEST, NORMAL = FASTEST + 2 };
enum { RISE = NORMAL + 3, THIRD, MEAN_BULK, MEAN_SHAPE, CURVATURE, FALL };

struct Row {
    int cell, first, second, pair;
    Index slot;
};

INLINE bool unused(const Tally* tally, Index row) { return tally[TOO_SMALL] || row >= (Index)tally[ROWS]; }

INLINE Row row_at(const Room& room, const int* pairs, Index row) {
    const int first = pairs[FIRST * room.rows + row], second = pairs[SECOND * room.rows + row];
    return {pairs[CELL * room.rows + row], first, second, first * VARIANTS + second, pairs[SLOT * room.rows + row]};
}

INLINE double ramp(double value, double start, double end) {
    return fmin(fmax((value - start) / (end - start), 0.0), 1.0);
}

INLINE double secant_span(double force, double barrier) { return fmax(SECANT * fabs(force), LEAST_SECANT * barrier); }

#if SOLVED > 0
// a.(A_second - A_first)a for a wall with the unit normal n. `first` and `second` count entries of the tables.
INLINE double moduli_contrast(const real* n, const real* x, double second_share, Index first, Index second,
                              const real* spontaneous, const real* moduli, const real* solved_moduli) {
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
    const real* of_first = solved_moduli + first * SOLVED * SOLVED;
    const real* of_second = solved_moduli + second * SOLVED * SOLVED;
    real mixed[SOLVED * SOLVED], answer[SOLVED] = {};
#pragma unroll
    for (int i = 0; i < SOLVED * SOLVED; ++i) {
        mixed[i] = of_first[i] + (real)second_share * (of_second[i] - of_first[i]);
    }
    Wave amplitudes[AMPLITUDES];
    precondition(basis, mixed, mismatch, amplitudes);
#pragma unroll
    for (int i = 0; i < SOLVED; ++i) {
#pragma unroll
        for (int u = 0; u < AMPLITUDES; ++u) {
            if (coupled(i, u)) answer[i] += basis.of[i][u] * amplitudes[u].re;
        }
    }
    double contrast = 0;
#pragma unroll
    for (int i = 0; i < SOLVED * SOLVED; ++i) {
        contrast += answer[i / SOLVED] * (of_second[i] - of_first[i]) * answer[i % SOLVED];
    }
    return contrast;
}
#endif

INLINE double width_of(const Box& box, const Row& at, const double* barrier, const double* gradient) {
    return HALF_PI * sqrt(gradient[at.pair] / barrier[at.pair]) / box.spacing;
}

// The cell that stands for the one that lies on these sides along two axes.
INLINE Index along_diagonal(const Box& box, int cell, int axis, int side, int other_axis, int other_side) {
    int index[NDIM], offset[NDIM] = {};
    index_of(box, cell, index);
    offset[axis] = side, offset[other_axis] = other_side;
    return reached(box, cell, index, offset);
}

// The Laplacian of psi less its second derivative along n, in units of cells. It is zero if n is.
INLINE double bend_of(const Box& box, const Row& at, const double* phi, const double* n) {
    const double *of_first = phi + at.first * box.cells, *of_second = phi + at.second * box.cells;
    const auto psi = [&](Index cell) { return of_first[cell] - of_second[cell]; };
    const Neighbours near = neighbours_of(box, at.cell);
    double length = 0, bend = 0, along[NDIM];
    for (int i = 0; i < NDIM; ++i) {
        length += n[i] * n[i];
        along[i] = psi(near.ahead[i]) + psi(near.behind[i]) - 2 * psi(at.cell);
    }
    for (int i = 0; i < NDIM; ++i) {
        bend += (length - n[i] * n[i]) * along[i];
        for (int j = i + 1; j < NDIM; ++j) {
            const Index up = near.ahead[j] - at.cell, down = near.behind[j] - at.cell;
            const bool falls = n[i] * n[j] > 0;
            Index one = near.ahead[i] + (falls ? down : up), other = near.behind[i] + (falls ? up : down);
            if (is_near_inert(box, at.cell)) {
                one = along_diagonal(box, at.cell, i, 1, j, falls ? -1 : 1);
                other = along_diagonal(box, at.cell, i, -1, j, falls ? 1 : -1);
            }
            const double ends = psi(one) + psi(other);
            bend += fabs(n[i] * n[j]) * (ends - 2 * psi(at.cell) - along[i] - along[j]);
        }
    }
    return bend;
}

INLINE bool passes_gate(const Box& box, const double* of_variant, int cell, double gate) {
    const Neighbours near = neighbours_of(box, cell);
    double around = 0;
    for (int axis = 0; axis < NDIM; ++axis) around += of_variant[near.ahead[axis]] + of_variant[near.behind[axis]];
    return of_variant[cell] > 0 || around > gate;
}

// Step 1. The list holds every variant beside a cell, so `scheme` has no gate. This `gate` bars only the exchange.
KERNEL thin_local(Box box, Scheme scheme, double gate, Room room, Load load, const double* newer, const double* older,
                  double reach, const double* added, Index added_cells, const double* phi, const int* grains,
                  const double* offset, const real* spontaneous, const real* moduli, const double* barrier,
                  const double* gradient, const real* solved_moduli, const Tally* tally, const int* pairs,
                  double* values, double* thin) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const Row at = row_at(room, pairs, row);
    const double first = phi[at.first * box.cells + at.cell], second = phi[at.second * box.cells + at.cell];
    const OwnForce wall = own_force(box, scheme, phi, at.cell, at.first, at.second, barrier, gradient);
    double* own = thin + row;
    values[SLOPE * room.rows + row] = own[SLOPE * room.rows] = wall.slope;
    own[SHAPE * room.rows] = (wall.others + wall.own) / barrier[at.pair];
    own[WEIGHT * room.rows] = sqrt(first * second);
    own[ADMITTED * room.rows] = passes_gate(box, phi + at.first * box.cells, at.cell, gate) &&
                                passes_gate(box, phi + at.second * box.cells, at.cell, gate);
    const double turn = 2 * sqrt(barrier[at.pair] / gradient[at.pair]) * box.spacing;
    own[DISTANCE * room.rows] = atan2(first - second, 2 * sqrt(first * second)) / turn;

    const bool has_normal = first + second >= 1e-9 && wall.d.square >= 1e-24;
    double n[NDIM];
    for (int axis = 0; axis < NDIM; ++axis) {
        own[(NORMAL + axis) * room.rows] = n[axis] = has_normal ? wall.d.gradient[axis] / sqrt(wall.d.square) : 0;
    }
    own[STEEP * room.rows] = wall.d.square * box.spacing * box.spacing;
    own[BEND * room.rows] = sqrt(wall.d.square) * box.spacing * bend_of(box, at, phi, n);

    real x[AT_LEAST_1(COMPONENTS)];
    fields_at(box, load, newer, older, reach, at.cell, x);
    const Index a = grain_of(box, grains, at.cell) * VARIANTS + at.first, b = a - at.first + at.second;
    double force = energy_gap(x, a, b, offset, spontaneous, moduli);
    force += added_gap(added, added_cells, at.cell, at.first, at.second);
#if SOLVED > 0
    if (has_normal && first * second > 0) {
        real normal[3] = {};
        double steepest = 0;
        for (int axis = 0; axis < NDIM; ++axis) {
            normal[axis] = (real)n[axis];
            steepest = fmax(steepest, n[axis] * n[axis]);
        }
        const double share = second / (first + second);
        const double contrast = moduli_contrast(normal, x, share, a, b, spontaneous, moduli, solved_moduli);
        force += first * second * turn * turn / steepest * contrast / 4;
    }
#endif
    own[BULK * room.rows] = force;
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

// The last six count as zero in a cell that does not list the pair.
struct Sample {
    double psi, third, listed, weight, shape, bulk, bend, steep;
};

// The pair's values at a point, which is given in cells, by linear interpolation. `index` is that of its own cell.
INLINE Sample sample_at(const Box& box, const Room& room, const Row& at, const int* index, const double* point,
                        const double* phi, const int* places, const int* cells, const int* pairs, const double* thin) {
    Sample sample = {};
    for (int corner = 0; corner < 1 << NDIM; ++corner) {
        double share = 1;
        int offset[NDIM];
        for (int axis = 0; axis < NDIM; ++axis) {
            const int side = corner >> axis & 1;
            const double below = floor(point[axis]);
            share *= side ? point[axis] - below : 1 - (point[axis] - below);
            offset[axis] = (int)below + side - index[axis];
        }
        if (share == 0) continue;
        const Index cell = reached(box, at.cell, index, offset);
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
            sample.bend += share * thin[BEND * room.rows + row];
            sample.steep += share * thin[STEEP * room.rows + row];
        }
    }
    return sample;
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
    double inside_before = 0, fall = 0;
    for (double plane = floor(start); steepest > 0 && plane <= ceil(end); ++plane) {
        double point[NDIM];
        for (int axis = 0; axis < NDIM; ++axis) point[axis] = index[axis] + plane * (n[axis] / steepest);
        const Sample sample = sample_at(box, room, at, index, point, phi, places, cells, pairs, thin);
        const double inside_after = fmax(fmin(plane + 1, end) - fmax(plane, start), 0.0);
        const double length = (inside_before + inside_after) / 2, rise = inside_before * fmax(sample.psi - last.psi, 0.0);
        sum.psi += rise;
        fall += inside_before * fmax(last.psi - sample.psi, 0.0);
        sum.third = fmax(sum.third, length * sample.third);
        sum.weight += length * sample.weight;
        sum.shape += length * sample.shape;
        sum.listed += rise * (sample.listed + last.listed) / 2;
        sum.bulk += rise * (sample.bulk + last.bulk) / 2;
        sum.bend += length * sample.bend;
        sum.steep += length * sample.steep;
        last = sample;
        inside_before = inside_after;
    }
    if (steepest > 0 && is_at_corner(box, at.cell)) sum.psi = 2, fall = 0;
    own[RISE * room.rows] = sum.psi;
    own[THIRD * room.rows] = fmax(sum.third, 1 - first - second);
    own[MEAN_BULK * room.rows] = (sum.bulk + OWN_WEIGHT * own[BULK * room.rows]) / (sum.listed + OWN_WEIGHT);
    own[FALL * room.rows] = fall;
    own[MEAN_SHAPE * room.rows] = (sum.shape + OWN_WEIGHT * own[SHAPE * room.rows]) / (sum.weight + OWN_WEIGHT);
    own[CURVATURE * room.rows] = width * sum.bend / (sum.steep + OWN_WEIGHT);
}

INLINE bool at_middle(const Room& room, const double* own) {
    double half_cell = 0;
    for (int axis = 0; axis < NDIM; ++axis) half_cell += fabs(own[(NORMAL + axis) * room.rows]) / 2;
    return fabs(own[DISTANCE * room.rows]) <= half_cell + MIDDLE_SLACK;
}

// The offset of the cell that holds the middle of the wall.
INLINE void to_the_middle(const Room& room, const double* own, int* offset) {
    for (int axis = 0; axis < NDIM; ++axis) {
        offset[axis] = (int)floor(0.5 - (1 - TIE) * own[DISTANCE * room.rows] * own[(NORMAL + axis) * room.rows]);
    }
}

// The row whose means this one takes: across a whole wall, that of the cell which holds its middle.
INLINE Index serving_row(const Room& room, const Row& at, Index row, Index cell, const int* places, const int* cells,
                         const int* pairs, const double* thin) {
    const double* own = thin + row;
    if (at_middle(room, own) || cells[CANDIDATES * room.rows + places[at.cell]] > 2) return row;
    Index other, stop;
    for (rows_of(room, places, cells, cell, other, stop); other < stop; ++other) {
        if (pairs[FIRST * room.rows + other] != at.first || pairs[SECOND * room.rows + other] != at.second) continue;
        const double* middle = thin + other;
        double alignment = 0;
        for (int axis = NORMAL; axis < NORMAL + NDIM; ++axis) alignment += own[axis * room.rows] * middle[axis * room.rows];
        const bool whole = middle[RISE * room.rows] >= WHOLE_RISE && middle[THIRD * room.rows] <= MOST_THIRD;
        if (at_middle(room, middle) && whole && alignment >= LEAST_ALIGNMENT) return other;
    }
    return row;
}

// Whether a cell remembers the pair's speed, which `speed` then receives. ferrokin_numpy.thin.memory has the layout.
INLINE bool recall(const Box& box, const Row& at, Index cell, const double* phi, const double* memory, double& speed) {
    if (!(phi[at.first * box.cells + cell] > 0 && phi[at.second * box.cells + cell] > 0)) return false;
    for (Index column = cell * MEMORY_COLUMNS; column < (cell + 1) * MEMORY_COLUMNS; column += 2) {
        if (memory[column] != at.pair) continue;
        speed = memory[column + 1];
        return true;
    }
    return false;
}

// Step 3. `law_place` receives the wall's middle and n, as (2, NDIM, slots).
KERNEL thin_forces(Box box, Room room, const double* phi, const double* barrier, const double* gradient,
                   const int* pair_group, const double* anisotropy, const double* damping, const double* memory,
                   const Tally* tally, const int* places, const int* cells, const int* pairs, double* values,
                   double* thin, double* law_force, double* further_force, double* law_place) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const Row at = row_at(room, pairs, row);
    double* own = thin + row;
    int index[NDIM], offset[NDIM];
    index_of(box, at.cell, index);
    to_the_middle(room, own, offset);
    const Index middle = reached(box, at.cell, index, offset);
    // If inert cells bar the way to the middle, a law is read at the centre of the cell that stands for it.
    const bool barred = middle != shifted(box, index, offset);
    if (barred) index_of(box, (int)middle, index);
    const double distance = barred ? 0 : own[DISTANCE * room.rows];
    for (int axis = 0; axis < NDIM; ++axis) {
        const double n = law_place[(NDIM + axis) * room.rows + at.slot] = own[(NORMAL + axis) * room.rows];
        law_place[axis * room.rows + at.slot] = (index[axis] + 0.5 - distance * n) * box.spacing;
    }
    const double* means = thin + serving_row(room, at, row, middle, places, cells, pairs, thin);
    const double rise = means[RISE * room.rows], third = means[THIRD * room.rows];
    const double shape = means[MEAN_SHAPE * room.rows];
    const double curvature = means[CURVATURE * room.rows], fall = means[FALL * room.rows];
    const double lone = ramp(rise - fall + JUNCTION_RISE * third, WHOLE_RISE, LONE_RISE);
    const double width = width_of(box, at, barrier, gradient);

    const int group = pair_group[at.pair];
    const double pull = curvature + lone * (shape * (1 + CURVATURE_GAIN / (width * width)) - curvature);
    const double force = means[MEAN_BULK * room.rows] + barrier[at.pair] * pull;
    const double span = secant_span(force, barrier[at.pair]), beyond = shape - fmin(fmax(shape, -CORNER), CORNER);
    const double plain = 1 - ramp(JUNCTION_RISE * third, 0, 1), whole = ramp(rise, WORN_RISE, WHOLE_RISE);
    const double growing = (means[MEAN_BULK * room.rows] * curvature < 0) * ramp(rise, SPECK_RISE, NUCLEUS_RISE);
    const double flat = 1 - (1 - growing) * ramp(fabs(curvature), LAYER_CURVATURE, SPECK_CURVATURE);
    const double layer = plain * flat * ramp(fall / (rise + OWN_WEIGHT), 0, LAYER_FALL);
    own[KEEPING * room.rows] = own[SHAPE * room.rows] - (whole + layer * (ramp(rise, 0, LEAST_RISE) - whole)) * shape;
    own[GAIN * room.rows] = 1 + layer * (2 / fmin(fmax(rise, LEAST_RISE), 2.0) - 1);
    own[LONE * room.rows] = lone;
    own[FIRMNESS * room.rows] = 1 - layer * (1 - lone);
    own[CORNER_SHARE * room.rows] = fmin(anisotropy[group], MOST_ANISOTROPY) * plain * beyond;
    values[FORCE * room.rows + row] = law_force[at.slot] = force;
    further_force[at.slot] = force < 0 ? force - span : force + span;

    double remembered = 0;
    if (damping[group] > 0 && (means != own || !recall(box, at, at.cell, phi, memory, remembered))) {
        recall(box, at, middle, phi, memory, remembered);
    }
    own[REMEMBERED * room.rows] = remembered;
}

// V', once the laws have been applied to both ends of each secant.
KERNEL thin_steepness(Room room, const double* barrier, const int* pair_group, Tally* tally, const int* pairs,
                      const double* law_force, const double* law_speed, const double* further_force,
                      const double* further_speed, double* thin) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const Row at = row_at(room, pairs, row);
    if (!isfinite(further_speed[at.slot])) note_failure(room, tally, pair_group[at.pair], further_force[at.slot]);
    const double span = secant_span(law_force[at.slot], barrier[at.pair]);
    thin[FREE_SPEED * room.rows + row] = law_speed[at.slot];
    thin[STEEPNESS * room.rows + row] = fabs(further_speed[at.slot] - law_speed[at.slot]) / span;
}

// Starts V_near from a share of |V| in each plain cell whose two variants are present. Such a cell has one row.
KERNEL thin_own_speeds(Room room, const Tally* tally, const int* pairs, const double* values, double* thin) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const bool counts = thin[WEIGHT * room.rows + row] > 0 && !pairs[IN_JUNCTION * room.rows + row];
    const double share = SOLVED ? SPEED_SHARE : UNIFORM_SPEED_SHARE;
    thin[FASTEST * room.rows + row] = counts ? share * fabs(values[SPEED * room.rows + row]) : 0;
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
                  const double* damping, Tally* tally, const int* pairs, const double* values, double* thin,
                  Tally* motion) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const Row at = row_at(room, pairs, row);
    double* own = thin + row;
    const int group = pair_group[at.pair];
    const double force = values[FORCE * room.rows + row], speed = values[SPEED * room.rows + row];
    const double steepness = own[STEEPNESS * room.rows];
    const bool moves = speed != 0 || (force == 0 && steepness != 0);
    const double by_law = own[LONE * room.rows] * barrier[at.pair] * steepness / (1 + 2 * damping[group] * steepness);
    const double mobility = moves ? fmax(own[FIRMNESS * room.rows] * own[(FASTEST + source) * room.rows], by_law) : 0;
    const double rounding = own[CORNER_SHARE * room.rows] * fabs(speed);
    const bool admitted = own[ADMITTED * room.rows];
    const double rate = own[GAIN * room.rows] * speed + mobility * own[KEEPING * room.rows] + rounding;
    own[SPEED * room.rows] = admitted ? rate : 0;

    const double first = phi[at.first * box.cells + at.cell], second = phi[at.second * box.cells + at.cell];
    const bool live = admitted && (first > 0 || force > 0) && (second > 0 || force < 0);
    if (live || isnan(force)) raise_to(tally + BY_GROUP + room.groups + group, magnitude_bits(force) + 1);
    if (!live) return;
    raise_to(motion + group, magnitude_bits(speed));
    raise_to(motion + room.groups + group, magnitude_bits(steepness));
    raise_to(motion + 2 * room.groups + group, magnitude_bits(mobility));
}
