// The step of the mixture, for a batch of cells at a time. Python calls the laws between two kernels.
//
// A row is one pair of one cell of the batch, and has the number pair * batch.count + cell. While its transfer is
// sought it has a slot in a list, where the rows of one law are adjacent. Which slot it gets depends on the order of
// the threads; nothing that is computed from it does.

// These have twins in search.py.
enum { FORCE, STIFFNESS, EXPECTED, SIZE, DRAW, ALONE, LOW, HIGH, TRIAL, LAST, LAST_RESIDUAL };  // columns of `work`
enum { OPEN, SUSPECT };  // `tally` has these for each law: its open rows, and whether a speed must be looked at
enum { LAG, WORK, MOVED, CHANGE, LARGEST };  // the numbers of a Trial

struct Batch {
    Index start, count;
    double step, predicted_step, tolerance, avrami;
    int coupled;  // whether the fields answer a transfer. If not, h is 0 and no transfer is expected
};

INLINE Column<double> row_of(const Batch& batch, double* work, Index row) {
    return column(work, PAIRS * batch.count, row);
}

INLINE double pushing_force(Column<double> row) { return row[FORCE] + row[STIFFNESS] * row[EXPECTED]; }

// Lists a row if it is `wanted`, with the force at which the law is to be read for its trial. `starts` has each law's
// first slot. Every thread of a warp must call it, and those that want a slot must name the same group.
INLINE void open_row(bool wanted, Index number, const Batch& batch, double* work, int group, const Index* starts,
                     Tally* tally, int* list, double* law_force) {
    const Index slot = starts[group] + take_place(tally + 2 * group + OPEN, wanted);
    if (!wanted) return;
    const Column<double> row = row_of(batch, work, number);
    const double pushing = pushing_force(row);
    list[slot] = (int)number;
    law_force[slot] = copysign(fmax(fabs(pushing) - row[STIFFNESS] * row[TRIAL], 0.0), pushing);
}

// phi after half of the predicted transfers.
KERNEL predict_middle(Box box, double step, const double* phi, const double* rates, double* middle) {
    const Index cell = thread_index();
    if (cell >= box.cells) return;
    const Column<const double> share = column(phi, box.cells, cell);
    const Prediction prediction(share, column(rates, box.cells, cell), step);
    Exchange half;
    FOR_EACH_PAIR(pair, first, second) half.add(first, second, prediction.transfer(pair, first, second) / 2);
    FOR_EACH_VARIANT(v) middle[v * box.cells + cell] = half.after(v, share[v]);
}

// The column FORCE of `work`. `not_finite` counts the cells in which a force is not. `added` has the energies
// of built-in fields as (VARIANTS, added_cells), and `added_cells` is 0 if there are none.
KERNEL share_forces(Box box, Batch batch, Load load, const double* fluctuation, const int* grains, const double* offset,
                    const double* spontaneous, const double* moduli, const double* added, Index added_cells,
                    double* work, Tally* not_finite) {
    const Index place = thread_index(), cell = batch.start + place;
    if (place >= batch.count) return;
    Energies energies(load, column(fluctuation, box.cells, cell), grain_of(box, grains, cell), offset, spontaneous,
                      moduli);
    if (added_cells) {
        FOR_EACH_VARIANT(v) energies.of[v] += added[v * added_cells + cell];
    }
    bool finite = true;
    FOR_EACH_VARIANT(v) finite = finite && isfinite(energies.of[v]);
    if (!finite) atomicAdd(not_finite, 1ULL);
    FOR_EACH_PAIR(pair, first, second) {
        row_of(batch, work, pair * batch.count + place)[FORCE] = energies.force(first, second);
    }
}

// Sets a row's bracket and its first trial. Says whether it has a transfer to seek, for which its giver must be present.
INLINE bool start_row(Column<double> row, Column<const double> share, const double* size, int first, int second) {
    const double pushing = pushing_force(row), giving = pushing > 0 ? share[second] : share[first];
    if (pushing == 0 || !(giving > LEAST_GIVER)) return false;
    row[SIZE] = pushing > 0 ? size[first] : size[second];
    row[LOW] = 0;
    row[HIGH] = fmin(giving, fabs(pushing) / row[STIFFNESS]);
    row[TRIAL] = clipped(copysign(1.0, pushing) * row[EXPECTED], 0, row[HIGH]);
    return true;
}

// Works out h and the expected transfers, and lists the rows whose giver is present, each with its first trial.
// `softness` is (grains, PAIRS, VARIANTS). A thread with no cell reads the first, and stays for its warp's exchanges.
KERNEL begin_search(Box box, Batch batch, const double* phi, const double* rates, const double* margins,
                    const int* grains, const double* softness, double* work, const int* pair_group,
                    const Index* starts, Tally* tally, int* list, double* law_force) {
    const bool has_cell = thread_index() < batch.count;
    const Index place = has_cell ? thread_index() : 0, cell = batch.start + place;
    const Column<const double> share = column(phi, box.cells, cell);
    const Prediction prediction(share, column(rates, box.cells, cell), batch.predicted_step);
    const Index grain = grain_of(box, grains, cell);
    double size[VARIANTS];
    FOR_EACH_VARIANT(v) size[v] = batch.avrami == 1 ? 0.0 : extended_size(share, v, batch.avrami);
    FOR_EACH_PAIR(pair, first, second) {
        const Index number = pair * batch.count + place;
        const Column<double> row = row_of(batch, work, number);
        if (has_cell) {
            row[STIFFNESS] = NO_STIFFNESS;
            row[EXPECTED] = row[DRAW] = row[ALONE] = 0;
        }
        if (has_cell && batch.coupled) {
            double mean = 0;
            FOR_EACH_VARIANT(v) mean += softness[(grain * PAIRS + pair) * VARIANTS + v] * share[v];
            row[STIFFNESS] = margins[cell] / mean;
            row[EXPECTED] = prediction.transfer(pair, first, second);
        }
        const bool wanted = has_cell && start_row(row, share, size, first, second);
        open_row(wanted, number, batch, work, pair_group[pair], starts, tally, list, law_force);
    }
}

// Takes the law's speed for a row, after `trials` earlier ones. It settles a row that is close to its root, and
// otherwise sets the next trial and returns true. `share` is that of the giver, and `speed` is along the force.
INLINE bool refine_row(const Batch& batch, Column<double> row, Index trials, double speed, double share, double size) {
    const double pushing = pushing_force(row), sign = copysign(1.0, pushing), trial = row[TRIAL];
    const double travel = clipped(speed * (batch.step / size), 0, MOST_SIZES);
    const double draw = draw_of(travel, row[SIZE], batch.avrami);
    const double found = -share * expm1(-draw), residual = found - trial;
    row[residual > 0 ? LOW : HIGH] = trial;
    const double low = row[LOW], high = row[HIGH], close = batch.tolerance * fabs(pushing) / row[STIFFNESS];
    if (fabs(residual) <= close || high - low <= close) {
        // Where the law is too steep for its own answer to lie in the bracket, the fields set the transfer.
        const double settled = fabs(residual) <= close ? found : clipped(found, low, high);
        row[DRAW] = sign * (settled == found ? draw : -log1p(-settled / share));
        row[ALONE] = sign * settled;
        return false;
    }
    row[TRIAL] = next_trial(trials, trial, residual, row[LAST], row[LAST_RESIDUAL], low, high);
    row[LAST] = trial;
    row[LAST_RESIDUAL] = residual;
    return true;
}

// Refines one law's open rows, and puts those that are not settled on the next list. `variants` is (2, PAIRS). With
// `may_turn`, the law has not been checked at this time, and so a speed against the force is suspect.
KERNEL refine_search(Box box, Batch batch, Index trials, Index count, int may_turn, const int* open,
                     const double* law_speed, const double* phi, const int* variants, const double* domain_size,
                     double* work, const int* pair_group, const Index* starts, Tally* tally, int* list,
                     double* law_force) {
    const Index slot = thread_index(), number = open[slot < count ? slot : 0];
    const Index pair = number / batch.count, cell = batch.start + number % batch.count;
    bool wanted = false;
    if (slot < count) {
        const Column<double> row = row_of(batch, work, number);
        const double pushing = pushing_force(row), speed = copysign(1.0, pushing) * law_speed[slot];
        if (!isfinite(speed) || (may_turn && speed < 0)) raise_to(tally + 2 * pair_group[pair] + SUSPECT, 1);
        const double share = phi[variants[pushing > 0 ? PAIRS + pair : pair] * box.cells + cell];
        wanted = refine_row(batch, row, trials, speed, share, domain_size[pair]);
    }
    open_row(wanted, number, batch, work, pair_group[pair], starts, tally, list, law_force);
}

// Shares each giver's loss among its takers, and writes the next state. `partial` is (LARGEST, lanes), and `largest`
// has the bits of a double, which order as it does.
KERNEL share_out(Box box, Batch batch, double* work, const double* phi, const double* departures,
                 const double* margins, double* next_phi, double* next_rates, double* next_departures,
                 double* next_margins, Index lanes, double* partial, Tally* largest) {
    const Index lane = thread_index();
    if (lane >= lanes) return;
    double sums[LARGEST] = {}, most = 0;
    for (Index place = lane; place < batch.count; place += lanes) {
        const Index cell = batch.start + place;
        const Column<const double> share = column(phi, box.cells, cell);
        Exchange drawn, moved, unexpected;
        FOR_EACH_PAIR(pair, first, second) {
            drawn.add(first, second, row_of(batch, work, pair * batch.count + place)[DRAW]);
        }
        double loss_per_draw[VARIANTS], all_moved = 0, doubt = 0;
        FOR_EACH_VARIANT(v) {
            const double total = drawn.given[v];
            loss_per_draw[v] = total > 0 ? -share[v] * expm1(-total) / total : 0.0;
        }
        FOR_EACH_PAIR(pair, first, second) {
            const Column<double> row = row_of(batch, work, pair * batch.count + place);
            const double transfer = row[DRAW] * (row[DRAW] > 0 ? loss_per_draw[second] : loss_per_draw[first]);
            next_rates[pair * box.cells + cell] = transfer / batch.step;
            moved.add(first, second, transfer);
            all_moved += fabs(transfer);
            sums[WORK] += fabs(transfer * row[FORCE]);
            if (!batch.coupled) continue;
            unexpected.add(first, second, transfer - row[EXPECTED]);
            sums[LAG] += fabs(transfer * row[STIFFNESS] * (row[ALONE] - row[EXPECTED]));
            doubt += fabs(transfer * (batch.tolerance * row[FORCE] / row[STIFFNESS]));
        }
        sums[MOVED] += all_moved;
        FOR_EACH_VARIANT(v) {
            const double after = moved.after(v, share[v]), change = fabs(after - share[v]);
            next_phi[v * box.cells + cell] = after;
            sums[CHANGE] += change / 2;
            most = fmax(most, change);
        }
        if (!batch.coupled) continue;
        const Column<double> departed = column(next_departures, box.cells, cell);
        FOR_EACH_VARIANT(v) departed[v] = unexpected.received[v] - unexpected.given[v];
        const double noise = NOISE * doubt / (all_moved + LEAST_GIVER);
        next_margins[cell] = next_margin(margins[cell], departed, column(departures, box.cells, cell), noise);
    }
    for (int k = 0; k < LARGEST; ++k) partial[k * lanes + lane] = sums[k];
    atomicMax(largest, (Tally)__double_as_longlong(most));
}
