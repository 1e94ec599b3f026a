"""Square loops with a known distribution: their reversal curves as a tester would save them, and a run's figures."""

import numpy as np
from scipy.special import ndtr

from ferrokin.units import to_si
from ferrokin_kinetics import Disorder

TOTAL, COERCIVE, COERCIVE_SPREAD, BIAS, BIAS_SPREAD = 20.0, 1.0, 0.2, 0.25, 0.12
"""In µC/cm² and V. The coercive voltage and the bias are independent and normal."""
EXACT = {
    "total": TOTAL,
    "mean_coercive_field": COERCIVE,
    "coercive_field_spread": COERCIVE_SPREAD,
    "mean_bias": BIAS,
    "bias_spread": BIAS_SPREAD,
}
AMPLITUDE = 2.5


def _down(reversal, voltage):
    """The share of the loops that a fall to `reversal` has switched down, and a rise to `voltage` has not undone."""
    points, weights = np.polynomial.hermite_e.hermegauss(60)
    bias = BIAS + BIAS_SPREAD * points
    # Such a loop has voltage − bias < coercive voltage < bias − reversal.
    below, above = (
        ndtr((edge - COERCIVE) / COERCIVE_SPREAD) for edge in (bias - reversal[:, None], voltage[:, None] - bias)
    )
    return np.maximum(below - above, 0) @ weights / weights.sum()


def measured(curves=30, rows=6000, noise=0.0, voltage_noise=0.0, uneven=False, drift=0.0, seed=0, order=None):
    """The columns of a trace. Each noise is a share of its column's saturated value, and so is the drift in all."""
    random = np.random.default_rng(seed)
    reversals = AMPLITUDE * (1 - 2 * np.arange(1, curves + 1) / curves)
    if order is not None:
        reversals = reversals[order]
    corners = np.append(AMPLITUDE, np.stack([reversals, np.full(len(reversals), AMPLITUDE)], axis=1))
    corner_times = np.append(0, np.cumsum(np.abs(np.diff(corners))))
    steps = random.uniform(0.2, 1.8, rows) if uneven else np.ones(rows)
    times = np.append(0, np.cumsum(steps)) / steps.sum() * corner_times[-1]
    voltage = np.interp(times, corner_times, corners)
    ramp = np.minimum(corner_times.searchsorted(times, "right") - 1, len(corners) - 2)
    lowest = np.where(ramp % 2, corners[ramp], voltage)
    # The dielectric is not linear.
    polarization = TOTAL * (1 - 2 * _down(lowest, voltage)) + 4 * voltage + 3 * np.tanh(voltage)
    polarization += TOTAL * (noise * random.normal(size=rows + 1) + drift * times / times[-1])
    voltage += AMPLITUDE * voltage_noise * random.normal(size=rows + 1)
    return {"time": times, "voltage": voltage, "polarization": polarization}


def figures_of_cells(case, run):
    """The five figures of a case like the example `reversal-curves`, from each cell's threshold and built-in field."""
    grid = case.setup.grid
    strength = Disorder(**case.get("kinetics.180.disorder")).strength(grid, case.setup.medium)
    centres = (np.indices(grid.shape).reshape(grid.ndim, -1) + 0.5) * grid.spacing
    thresholds = to_si(case.get("kinetics.180.threshold"), "V/m") * strength(centres)
    # A built-in field along +z moves a loop to negative fields, which are positive voltages.
    biases = run.field("bias_field", 0)[2] * (1 if run.film else -1)
    figures = 0.195, thresholds.mean(), thresholds.std(), biases.mean(), biases.std()
    return dict(zip(EXACT, figures, strict=True))
