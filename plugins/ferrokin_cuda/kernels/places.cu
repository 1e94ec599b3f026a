// The arguments of a law that depends on where a wall is. ferrokin.interfaces.LocalLaw has them in plain form.
//
// `arguments`, (1 or 1 + 2 NDIM, count), receives f / s. With `with_place` it also receives the position within the
// box, and the direction in which the wall is pushed. It starts as zeros.

enum { NO_DISORDER, BY_CELL, INTERPOLATED };  // how ln s is read from its table; a twin is in places.py

// Calls a function with each cell whose centre lies round a point, and with its weight in a linear interpolation.
template <class Visit>
INLINE void each_corner(const Box& box, const double* position, Visit visit) {
    int index[NDIM], offset[NDIM];
    double beyond[NDIM];
    for (int axis = 0; axis < NDIM; ++axis) {
        const double cells = position[axis] / box.spacing - 0.5;
        index[axis] = (int)floor(cells);
        beyond[axis] = cells - index[axis];
    }
    for (int corner = 0; corner < 1 << NDIM; ++corner) {
        double weight = 1;
        for (int axis = 0; axis < NDIM; ++axis) {
            offset[axis] = corner >> axis & 1;
            weight *= offset[axis] ? beyond[axis] : 1 - beyond[axis];
        }
        visit(shifted(box, index, offset), weight);
    }
}

// ln s at a point within the box.
INLINE double log_strength(const Box& box, const double* position, Index reading, const double* table) {
    if (reading == BY_CELL) {
        int index[NDIM], offset[NDIM] = {};
        for (int axis = 0; axis < NDIM; ++axis) index[axis] = (int)floor(position[axis] / box.spacing);
        return table[shifted(box, index, offset)];
    }
    double sum = 0;
    each_corner(box, position, [&](Index cell, double weight) { sum += weight * table[cell]; });
    return sum;
}

// `place` is as `thin_forces` leaves it, and these walls have its slots from `first` on.
KERNEL wall_arguments(Box box, Index count, const double* force, Index reading, const double* table, int with_place,
                      double* arguments, const double* place, Index slots, Index first) {
    const Index i = thread_index();
    if (i >= count) return;
    double position[NDIM];
    for (int axis = 0; axis < NDIM; ++axis) {
        const double middle = place[axis * slots + first + i], side = box.shape[axis] * box.spacing;
        const double wrapped = middle - side * floor(middle / side);
        position[axis] = wrapped >= side ? 0 : wrapped;
        if (ends_at_faces(box, axis)) position[axis] = fmin(fmax(middle, 0.0), nextafter(side, 0.0));
    }
    arguments[i] = reading == NO_DISORDER ? force[i] : force[i] / exp(log_strength(box, position, reading, table));
    if (!with_place) return;
    bool has_normal = false;
    for (int axis = 0; axis < NDIM; ++axis) {
        arguments[(1 + axis) * count + i] = position[axis];
        const double gradient = place[(NDIM + axis) * slots + first + i];
        arguments[(1 + NDIM + axis) * count + i] = force[i] < 0 ? gradient : -gradient;
        has_normal = has_normal || gradient != 0;
    }
    if (!has_normal) arguments[(1 + NDIM) * count + i] = 1;
}

// The same at the centres of cells, where walls have no direction.
KERNEL cell_arguments(Box box, Index count, const double* force, Index reading, const double* table, int with_place,
                      double* arguments, const Index* cells) {
    const Index i = thread_index();
    if (i >= count) return;
    arguments[i] = reading == NO_DISORDER ? force[i] : force[i] / exp(table[cells[i]]);
    if (!with_place) return;
    int index[NDIM];
    index_of(box, (int)cells[i], index);
    for (int axis = 0; axis < NDIM; ++axis) arguments[(1 + axis) * count + i] = (index[axis] + 0.5) * box.spacing;
    arguments[(1 + NDIM) * count + i] = 1;
}

// One component of a field or of a process's array at `positions`, (NDIM, count). Inert cells are left out.
KERNEL read_cells(Box box, Index count, const double* positions, double mean, const double* newer, const double* older,
                  double reach, double* values) {
    const Index i = thread_index();
    if (i >= count) return;
    double position[NDIM], sum = 0, total = 0;
    for (int axis = 0; axis < NDIM; ++axis) position[axis] = positions[axis * count + i];
    each_corner(box, position, [&](Index cell, double weight) {
        if (is_inert(box, cell)) return;
        sum += weight * extrapolated(newer, older, reach, cell);
        total += weight;
    });
    values[i] = mean + (total > 0 ? sum / total : 0);
}
