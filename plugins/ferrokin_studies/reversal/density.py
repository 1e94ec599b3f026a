"""The Preisach density of a run or of a measured trace."""

import math
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ferrokin import Diagnostic, FerrokinWarning, InputError, Run, open_run
from ferrokin.interfaces import shown
from ferrokin.units import as_text, to_si
from ferrokin_studies.reversal.curves import find_curves
from ferrokin_studies.reversal.doubts import doubts
from ferrokin_studies.reversal.noise import noise_draws, window
from ferrokin_studies.reversal.plots import draw_density
from ferrokin_studies.reversal.strips import Strips
from ferrokin_studies.reversal.trace import Trace, measured_trace, trace_of_run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS = 200
"""Across the range of the load."""
_NOTHING = 1e-6
"""A total below this share of the response's range is round-off."""
_LEAST_SIGMAS = 5.0
"""So is one below this many of its standard errors."""
_PICTURE_NOISE = 0.03
"""The density is smoothed until its noise is below this share of its peak."""
_SMOOTHINGS = (0.58, 0.75, 1.0, 1.4, 2.0, 2.8, 4.0)
"""The widths that are tried for that, in strips. The first just hides the strips themselves."""


@dataclass(frozen=True, eq=False)
class PreisachDensity:
    """A sample as a sum of square loops, each of which switches at bias ± coercive field.

    Values are in SI if the source has units. The figures come from the curves themselves, so `smoothing` does not
    broaden them.

    Attributes:
        coercive_field: The first axis of the density.
        bias: Its second axis: the middle of a square loop, as a loop's `imprint` is.
        density: (coercive fields, biases). Its integral over both axes is `total`.
        total: The sum of the square loops' remanent polarisations, which is half of all that switches.
        mean_coercive_field: The mean under the density.
        coercive_field_spread: The standard deviation.
        mean_bias: The mean under the density.
        bias_spread: The standard deviation.
        errors: The standard error that noise leaves in each of those five figures, by name. A run's are 0.
        field_unit: That of the axes, the means and the spreads: `"V/m"`, `"V"` or `""`.
        polarization_unit: That of the total. The density has this over the square of `field_unit`.
        smoothing: The standard deviation of the Gaussian by which `density` is smoothed along each axis.
        curves: How many reversal curves were found.
        diagnostics: Why the figures are doubtful, if they are.
    """

    coercive_field: np.ndarray = field(repr=False)
    bias: np.ndarray = field(repr=False)
    density: np.ndarray = field(repr=False)
    total: float
    mean_coercive_field: float
    coercive_field_spread: float
    mean_bias: float
    bias_spread: float
    errors: dict[str, float]
    field_unit: str
    polarization_unit: str
    smoothing: float
    curves: int
    diagnostics: tuple[Diagnostic, ...] = field(repr=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the density in a laboratory's units, and return the axes. The default is a new pyplot figure."""
        return draw_density(self, ax)


def forc_density(
    run: Run | str | os.PathLike[str] | Mapping[str, ArrayLike] | tuple[ArrayLike, ArrayLike],
    *,
    thickness: str | None = None,
    columns: Mapping[str, str | int] | None = None,
    units: Mapping[str, str | float] | None = None,
    ignore: Sequence[str] | None = None,
    decimal: str | None = None,
    block: int | None = None,
    sheet: str | int | None = None,
    area: str | None = None,
    interval: str | None = None,
) -> PreisachDensity:
    """The Preisach density −½ ∂²P/∂E_r ∂E of first-order reversal curves P(E_r, E), over coercive field and bias.

    The curves are found from the load, so any waveform or table serves as well as `"forc"`. They may come in any
    order, and from either saturation. A film's field is its voltage over its thickness.

    Args:
        run: A run or its folder; or a measured trace, as a file or as a mapping of columns. The columns are
            `polarization`, either `field` or `voltage`, and optionally `time`. A pair of arrays is a field and a
            polarisation.
        thickness: Such as `"10 nm"`. It turns a measured voltage into a field. Without it the figures are in volts.
        columns: The file's own title, or the position, of any of those columns.
        units: What 1 in a column or an array stands for. A trace with no units gives figures with none.
        ignore: Titles of columns to leave out.
        decimal: `"."` or `","`.
        block: Which of the file's tables to read.
        sheet: Which sheet of a workbook.
        area: The electrode's. With it, a file's charge or current serves as the polarisation.
        interval: The time between rows.

    Raises:
        InputError: There are fewer than four curves, or nothing switches along them.

    Examples:
        >>> import ferrokin
        >>> case = ferrokin.read_case("reversal-curves", {"load.voltage.curves": 12, "grid.shape": [8, 8, 1]})
        >>> found = forc_density(ferrokin.run_case(case, "forc", pictures=False))
        >>> round(found.total, 2), found.field_unit  # all of the film's 0.195 C/m² switches
        (0.19, 'V/m')

    References:
        The classical Preisach model, as given in the users' guide of the Modelica Standard Library, under
        Magnetic.FluxTubes.
    """
    given = {"columns": columns, "units": units, "ignore": ignore, "decimal": decimal, "block": block}
    given |= {"sheet": sheet, "area": area, "interval": interval}
    options = {name: value for name, value in given.items() if value is not None}
    if isinstance(run, str | os.PathLike) and os.path.isdir(run):
        run = open_run(run)
    if isinstance(run, Run):
        for name in [*options, *["thickness"] * (thickness is not None)]:
            raise InputError("serves only for a measured trace.", key=name)
        found = density_of_run(run)
    else:
        trace = measured_trace(run, options)
        if thickness is not None:
            trace = _over(trace, _metres(thickness, trace), "V/m")
        found = _density(trace)
    for diagnostic in found.diagnostics:
        warnings.warn(FerrokinWarning(diagnostic), stacklevel=2)
    return found


def density_of_run(run: Run) -> PreisachDensity:
    """As `forc_density`, but it issues no warnings."""
    trace = trace_of_run(run)
    if run.film:
        trace = _over(trace, run.sides[2], run.unit("electric_field"))
    return _density(trace)


def _metres(thickness: object, trace: Trace) -> float:
    if trace.load_unit != "V":
        raise InputError("serves only for a trace whose load is a voltage with a unit.", key="thickness")
    text = as_text(thickness)
    if not isinstance(text, str):
        raise InputError(f'needs a unit, as in "10 nm". It cannot be {shown(thickness)}.', key="thickness")
    try:
        metres = to_si(text, "m")
    except InputError as error:
        raise InputError(*error.faults, key="thickness") from None
    if metres <= 0:
        raise InputError(f"must be greater than 0, not {shown(thickness)}.", key="thickness")
    return metres


def _over(trace: Trace, thickness: float, unit: str) -> Trace:
    """The trace with a field in place of its voltage."""
    return replace(trace, load=trace.load / thickness, load_unit=unit)


def _density(trace: Trace) -> PreisachDensity:
    family = find_curves(trace)
    strips = Strips(family.curves, trace.measured)
    weights = strips.weights([curve.response for curve in family.curves])
    draws = np.zeros((1, *weights.shape))
    if family.noise:
        draws = noise_draws(family, strips, weights)
        kept = window(strips, weights, draws)
        weights, draws = kept * weights, kept * draws
    _check_total(trace, float(weights.sum()), float(draws.sum(axis=(1, 2)).std()))
    moments = strips.moments(weights)
    # A draw that makes a variance negative counts as a spread of 0.
    errors = np.nan_to_num([astuple(strips.moments(weights + draw)) for draw in draws]).std(axis=0)
    width = _smoothing(strips, weights, draws)
    coercive_field, bias, density = _rotated(strips, weights, width)
    if family.sign < 0:
        moments = replace(moments, mean_bias=-moments.mean_bias)
        bias, density = -bias[::-1], density[:, ::-1]
    return PreisachDensity(
        coercive_field,
        bias,
        density,
        **asdict(moments),
        errors=dict(zip(asdict(moments), errors.tolist(), strict=True)),
        field_unit=trace.load_unit,
        polarization_unit=trace.response_unit,
        smoothing=width / math.sqrt(2),
        curves=len(family.curves),
        diagnostics=(*trace.warnings, *doubts(family, strips, weights, draws)),
    )


def _check_total(trace: Trace, total: float, error: float) -> None:
    if abs(total) <= max(_NOTHING * np.ptp(trace.response), _LEAST_SIGMAS * error):
        raise InputError(f"{trace.source}: its reversal curves all coincide, so nothing switches along them.")
    if total < 0:
        raise InputError(
            f"{trace.source}: its loops run clockwise, so their density is negative. Does the polarisation have the "
            "wrong sign, or does it still fall long after each reversal?"
        )


def _smoothing(strips: Strips, weights: np.ndarray, draws: np.ndarray) -> float:
    """The narrowest Gaussian in α and β under which the density stands well above its noise."""
    for factor in _SMOOTHINGS:
        width = max(factor * strips.spacing, float(np.ptp(strips.up)) / _PIXELS)
        signal, noise = (strips.smoothed(each, width, strips.up, strips.down) for each in (weights, draws))
        if noise.std(axis=0).max() <= _PICTURE_NOISE * signal.max():
            break
    return width


def _rotated(strips: Strips, weights: np.ndarray, width: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The axes of coercive field and bias, and the smoothed density over them."""
    half = _PIXELS // 2
    pixel = float(np.ptp(strips.up)) / _PIXELS
    # On this grid α = bias + coercive field and β = bias − coercive field both fall on points.
    loads = strips.up[0] + pixel * np.arange(-half, _PIXELS + half + 1)
    plane = strips.smoothed(weights, width, loads, loads)
    coercive, bias = np.arange(half + 1), half + np.arange(_PIXELS + 1)
    up, down = bias + coercive[:, None], bias - coercive[:, None]
    # The factor 2 is the Jacobian. What smoothing has taken across the diagonal is folded back.
    return pixel * coercive, loads[bias], 2 * (plane[down, up] + plane[up, down])
