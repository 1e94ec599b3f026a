// The damped step of thin walls. ferrokin_numpy.thin.damped and ferrokin_numpy.thin.memory have it in plain form.

#define UNBOUNDED 1e300

// Columns of `search`, whose count has a twin in thin_walls.py: |f|, f + cP, the bracket, the speeds at its ends, the
// trial before with its residual, and whether the search goes on.
enum { SIZE, TOTAL, LOW, HIGH, LEAST_SPEED, MOST_SPEED, LAST, LAST_RESIDUAL, SEARCHING };

// Clips the laws' answers. One that is not finite is kept, so that `pair_speeds` reports it.
KERNEL cap_speeds(Index slots, double ceiling, double* speeds) {
    const Index slot = thread_index();
    if (slot < slots && isfinite(speeds[slot])) speeds[slot] = fmin(fmax(speeds[slot], -ceiling), ceiling);
}

// Judges f itself if no trial is `done`, and else the laws' speeds at the trials. The best force and speed so far go to
// `law_force` and `law_speed`, and the next trial to `trials`. `left` is raised to 1 if any search goes on.
KERNEL damped_trial(Room room, Index done, const int* pair_group, const double* damping, Tally* tally, const int* pairs,
                    const double* thin, double* search, double* values, double* law_force, double* law_speed,
                    double* trials, const double* trial_speeds, Tally* left) {
    const Index row = thread_index();
    if (unused(tally, row)) return;
    const Row at = row_at(room, pairs, row);
    const int group = pair_group[at.pair];
    const double c = damping[group];
    const auto own = [&](int column) -> double& { return search[column * room.rows + row]; };
    if (c == 0 || (done && !own(SEARCHING))) return;
    double trial = trials[at.slot], found = trial_speeds[at.slot];
    if (!done) {
        const double total = own(TOTAL) = law_force[at.slot] + c * thin[REMEMBERED * room.rows + row];
        own(LAST) = trial;
        own(LAST_RESIDUAL) = trial + c * found - total;
        trial = law_force[at.slot];
        found = law_speed[at.slot];
        own(SIZE) = fabs(trial);
        own(LOW) = fmin(total, 0.0);
        own(HIGH) = fmax(total, 0.0);
        own(LEAST_SPEED) = total < 0 ? -UNBOUNDED : 0;
        own(MOST_SPEED) = total > 0 ? UNBOUNDED : 0;
    }
    const double residual = trial + c * found - own(TOTAL);
    const bool inside = own(LOW) <= trial && trial <= own(HIGH);
    if (inside && residual < 0) own(LOW) = trial, own(LEAST_SPEED) = found;
    if (inside && residual > 0) own(HIGH) = trial, own(MOST_SPEED) = found;
    const double close = ROOT_TOLERANCE * (own(SIZE) + fabs(trial) + ROOT_TOLERANCE * fabs(own(TOTAL))) / 2;
    // A speed that is not finite is kept, so that `pair_speeds` reports it.
    const bool solved = (inside && fabs(residual) <= close) || !isfinite(residual);
    const double force = solved ? trial : fmin(fmax(trial, own(LOW)), own(HIGH));
    values[FORCE * room.rows + row] = law_force[at.slot] = force;
    law_speed[at.slot] = solved ? found : fmin(fmax((own(TOTAL) - force) / c, own(LEAST_SPEED)), own(MOST_SPEED));
    own(SEARCHING) = !solved && own(HIGH) - own(LOW) > close;
    if (!own(SEARCHING)) return;
    const double secant = trial - residual * (trial - own(LAST)) / (residual - own(LAST_RESIDUAL));
    const bool gains = done < 2 || fabs(residual) < fabs(own(LAST_RESIDUAL)) / 2;
    own(LAST) = trial;
    own(LAST_RESIDUAL) = residual;
    trials[at.slot] = own(LOW) < secant && secant < own(HIGH) && gains ? secant : (own(LOW) + own(HIGH)) / 2;
    raise_to(left, 1);
}

// The four sums of `Lag`, and in `largest` the bits of its other two values. Each lane takes its cells in order, so the
// sums do not depend on the order of the list.
KERNEL lag_sums(Box box, Room room, const int* pair_group, const double* damping, const Tally* tally, const int* places,
                const int* cells, const int* pairs, const double* values, const double* thin, Index lanes,
                double* partial, Tally* largest) {
    const Index lane = thread_index();
    if (lane >= lanes || tally[TOO_SMALL]) return;
    double sums[4] = {};
    for (Index cell = lane; cell < box.cells; cell += lanes) {
        Index row, stop;
        for (rows_of(room, places, cells, cell, row, stop); row < stop; ++row) {
            const double weight = thin[WEIGHT * room.rows + row], speed = values[SPEED * room.rows + row];
            sums[1] += weight * fabs(speed);
            sums[3] += weight * fabs(values[FORCE * room.rows + row] * speed);
            const double remembered = thin[REMEMBERED * room.rows + row], departure = speed - remembered;
            const double c = damping[pair_group[row_at(room, pairs, row).pair]];
            if (!(weight > 0) || c == 0 || departure == 0) continue;
            sums[2] += weight * c * departure * departure;
            raise_to(largest + 1, magnitude_bits(c * departure));
            if (pairs[IN_JUNCTION * room.rows + row]) continue;
            const double bound = fabs(speed) + fabs(remembered);
            const double error = fmin(fmax(thin[FREE_SPEED * room.rows + row] - speed, -bound), bound);
            sums[0] += weight * error * ((speed + remembered > 0) - (speed + remembered < 0));
            raise_to(largest, magnitude_bits(error * error / departure));
        }
    }
    for (int term = 0; term < 4; ++term) partial[term * lanes + lane] = sums[term];
}

// Replaces what each listed cell remembers. A cell's first row does the work.
KERNEL remember_speeds(Box box, Room room, double share, const int* pair_group, const double* damping,
                       const Tally* tally, const int* places, const int* cells, const int* pairs, const double* values,
                       const double* thin, double* memory) {
    const Index first_row = thread_index();
    if (unused(tally, first_row)) return;
    const int cell = pairs[CELL * room.rows + first_row];
    Index row, stop;
    rows_of(room, places, cells, cell, row, stop);
    if (row != first_row) return;
    // P, moved by the share of the way to V, or all of it for a pair that was not damped.
    const auto moved = [&](Index of) {
        const double speed = values[SPEED * room.rows + of], before = thin[REMEMBERED * room.rows + of];
        return damping[pair_group[row_at(room, pairs, of).pair]] > 0 ? before + share * (speed - before) : speed;
    };
    const auto plain = [&](Index of) {
        return thin[WEIGHT * room.rows + of] > 0 && !pairs[IN_JUNCTION * room.rows + of];
    };
    const Neighbours near = neighbours_of(box, cell);
    double* own = memory + (Index)cell * MEMORY_COLUMNS;
    int column = 0;
    for (; row < stop && column < MEMORY_COLUMNS; ++row) {
        if (!(thin[WEIGHT * room.rows + row] > 0)) continue;
        double speed = moved(row);
        for (int side = 0; side < 2 * NDIM && plain(row); ++side) {
            Index other, end;
            rows_of(room, places, cells, side < NDIM ? near.ahead[side] : near.behind[side - NDIM], other, end);
            if (other < end && plain(other)) speed += (moved(other) - moved(row)) * NEIGHBOUR_SHARE;
        }
        own[column++] = row_at(room, pairs, row).pair;
        own[column++] = speed;
    }
    while (column < MEMORY_COLUMNS) own[column++] = 0;
}
