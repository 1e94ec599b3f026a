// The mixture's formulas in one cell, as in ferrokin_numpy/transfers.py. source.py defines its constants.
//
// Pairs come in the order (0, 1), (0, 2), ..., (1, 2), ... A positive force or transfer grows a pair's first variant.
// All of it is in double precision, since shares grow from tiny ones.

#define PAIRS (VARIANTS * (VARIANTS - 1) / 2)
#define FOR_EACH_VARIANT(v) for (int v = 0; v < VARIANTS; ++v)
#define FOR_EACH_PAIR(pair, first, second)                     \
    for (int first = 0, pair = 0; first < VARIANTS; ++first) \
        for (int second = first + 1; second < VARIANTS; ++second, ++pair)

// One cell's column of an array (rows, cells).
template <class T>
struct Column {
    T* top;
    Index stride;
    INLINE T& operator[](Index row) const { return top[row * stride]; }
};

template <class T>
INLINE Column<T> column(T* array, Index cells, Index cell) {
    return {array + cell, cells};
}

INLINE double clipped(double value, double low, double high) { return fmin(fmax(value, low), high); }

// What each variant gives and receives, in all, of some signed transfers or draws.
struct Exchange {
    double given[VARIANTS] = {}, received[VARIANTS] = {};

    INLINE void add(int first, int second, double amount) {
        given[first] += fmax(-amount, 0.0);
        given[second] += fmax(amount, 0.0);
        received[first] += fmax(amount, 0.0);
        received[second] += fmax(-amount, 0.0);
    }

    // Round-off must not take a share below zero.
    INLINE double after(int v, double share) const { return fmax(share - given[v], 0.0) + received[v]; }
};

// The transfers if the rates went on, scaled down to what each giver has.
struct Prediction {
    Column<const double> rates;
    double step, scale[VARIANTS];

    INLINE Prediction(Column<const double> phi, Column<const double> rates, double step) : rates(rates), step(step) {
        Exchange asked;
        FOR_EACH_PAIR(pair, first, second) asked.add(first, second, rates[pair] * step);
        FOR_EACH_VARIANT(v) scale[v] = asked.given[v] > phi[v] ? phi[v] / asked.given[v] : 1.0;
    }

    INLINE double transfer(int pair, int first, int second) const {
        const double asked = rates[pair] * step;
        return asked * (asked > 0 ? scale[second] : scale[first]);
    }
};

struct Energies {
    double of[VARIANTS];

    // G = offset - spontaneous.x - x.moduli.x / 2, where x is the load plus the cell's fluctuation.
    INLINE Energies(const Load& load, Column<const double> fluctuation, Index grain, const double* offset,
                    const double* spontaneous, const double* moduli) {
        double x[AT_LEAST_1(COMPONENTS)];
#pragma unroll
        for (int i = 0; i != COMPONENTS; ++i) {
            x[i] = load.mean[i] + (solved_row(i) < 0 ? 0.0 : fluctuation[solved_row(i)]);
        }
        FOR_EACH_VARIANT(v) {
            const Index entry = grain * VARIANTS + v;
            double work = 0;
#pragma unroll
            for (int i = 0; i != COMPONENTS; ++i) {
                const double* row = moduli + (entry * COMPONENTS + i) * COMPONENTS;
                double induced = 0;
#pragma unroll
                for (int j = 0; j != COMPONENTS; ++j) induced += row[j] * x[j];
                work += (spontaneous[entry * COMPONENTS + i] + induced / 2) * x[i];
            }
            of[v] = offset[entry] - work;
        }
    }

    INLINE double force(int first, int second) const {
        const double gap = of[second] - of[first];
        return fabs(gap) <= SAME_ENERGY * (fabs(of[first]) + fabs(of[second])) ? 0.0 : gap;
    }
};

// y = ln(1 + phi/S)^(1/n), where S is the sum of the other shares.
INLINE double extended_size(Column<const double> phi, int variant, double avrami) {
    double others = 0;
    FOR_EACH_VARIANT(v) others += v == variant ? 0.0 : phi[v];
    return pow(log1p(phi[variant] / fmax(others, LEAST_GIVER)), 1 / avrami);
}

// u = (y + travel)^n - y^n, without the cancellation that a short travel would cause.
INLINE double draw_of(double travel, double size, double avrami) {
    if (avrami == 1) return travel;
    if (travel < size) return pow(size, avrami) * expm1(avrami * log1p(travel / size));
    return pow(size + travel, avrami) - pow(size, avrami);
}

INLINE double next_trial(Index count, double trial, double residual, double last, double last_residual, double low,
                         double high) {
    const double middle = (low + high) / 2;
    if (count == 0) return trial + residual <= high ? trial + residual : middle;
    const double secant = trial - residual * (trial - last) / (residual - last_residual);
    const bool gaining = count == 1 || fabs(residual) < fabs(last_residual) / 2;
    return low < secant && secant < high && gaining ? secant : middle;
}

// A cell's factor on h for the next step.
INLINE double next_margin(double margin, Column<double> departures, Column<const double> earlier, double noise) {
    double size = 0, product = 0;
    FOR_EACH_VARIANT(v) {
        size += departures[v] * departures[v] + earlier[v] * earlier[v];
        product += departures[v] * earlier[v];
    }
    const double ringing = -2 * product / (size + noise * noise + LEAST_GIVER);
    const double factor = 1 - MARGIN_FALL + MARGIN_RISE * fmax(ringing - CALM_RINGING, 0.0);
    return clipped(margin * factor, LEAST_MARGIN, MOST_MARGIN);
}
