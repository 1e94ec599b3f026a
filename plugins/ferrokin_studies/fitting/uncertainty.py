"""The errors and correlations of fitted values, and the warnings about them."""

from collections.abc import Sequence

import numpy as np

from ferrokin import Diagnostic
from ferrokin_studies.fitting.free_keys import FreeKey
from ferrokin_studies.labels import listed

_INSEPARABLE = 0.995
"""Beyond this correlation two effects differ by less than a tenth, which a simulation's own error can equal."""
_UNDETERMINED = 0.5
"""A value whose relative error is larger is not fixed."""
_TRADING = 0.9
"""Such a value is said to trade against another if their correlation is above this."""
_NO_EFFECT = 1e-7
"""Of the data's swing, for a change by the value's own size."""
_LEAST_SINGULAR = 1e-8
_FEWEST_SPARE = 5
"""A set with fewer rows to spare cannot show its own noise, and is given that of all."""
_LEAST_VARIANCE = 1e-32
_ON_BOUND = 1e-3
_SYSTEMATIC = 0.5
"""Neighbouring residuals that correlate by more than this have a pattern."""
_EXACT = 1e-3
"""Residuals below this share of the swing are the simulation's own error, whatever their pattern."""
_POOR = 0.1
"""Residuals above this share of the swing are no fit, unless they are plainly noise."""
_FEWEST_NEIGHBOURS = 30
"""Fewer pairs of neighbouring residuals cannot show that they are noise."""


def standard_errors(
    slopes: np.ndarray,
    residuals: np.ndarray,
    spans: Sequence[slice] = (slice(None),),
    centred: Sequence[bool] = (False,),
) -> tuple[np.ndarray, np.ndarray]:
    """The errors and the correlations, from the covariance J⁺ S J⁺ᵀ, where J⁺ is the pseudoinverse of J.

    S is diagonal, and has for each set s² = Σ r² / (its rows − the unknowns that it fixes). So the errors hold for any
    weights, and for sets with unequal noise. For one set the covariance is the usual s² (JᵀJ)⁻¹.

    Args:
        slopes: J, (rows, unknowns), for unknowns of order 1. One that has no effect gets an infinite error.
        residuals: r, as shares of the data's swing.
        spans: The rows of each set.
        centred: Whether each has had an offset of its own taken out.
    """
    rows, count = slopes.shape
    lengths = np.linalg.norm(slopes, axis=0)
    acts = lengths > _NO_EFFECT * np.sqrt(rows)
    errors = np.full(count, np.inf)
    correlations = np.eye(count)
    if acts.any():
        shapes, singular, directions = np.linalg.svd(slopes[:, acts] / lengths[acts], full_matrices=False)
        variances = np.full(rows, residuals @ residuals / (rows - count - sum(centred)))
        for span, is_centred in zip(spans, centred, strict=True):
            spare = len(residuals[span]) - np.sum(shapes[span] ** 2) - is_centred
            if spare >= _FEWEST_SPARE:
                variances[span] = residuals[span] @ residuals[span] / spare
        inverse = directions.T / np.maximum(singular, _LEAST_SINGULAR) @ shapes.T
        covariance = (inverse * np.maximum(variances, _LEAST_VARIANCE)) @ inverse.T
        deviations = np.sqrt(np.diag(covariance))
        errors[acts] = deviations / lengths[acts]
        correlations[np.ix_(acts, acts)] = np.clip(covariance / np.outer(deviations, deviations), -1, 1)
    return errors, correlations


def parameter_warnings(names: Sequence[str], relative_errors: np.ndarray, correlations: np.ndarray) -> list[Diagnostic]:
    from scipy.sparse.csgraph import connected_components

    warnings = []
    vague = relative_errors > _UNDETERMINED
    sizes = np.abs(correlations) - np.eye(len(names))
    linked = (sizes > _INSEPARABLE) | ((sizes > _TRADING) & (vague | vague[:, None]))
    explained = np.flatnonzero(linked.any(axis=0))
    _, groups = connected_components(linked, directed=False)
    for group in dict.fromkeys(groups[explained]):
        members = np.flatnonzero(groups == group).tolist()
        text = (
            f"the data cannot tell {listed([names[number] for number in members])} apart: their correlation reaches "
            f"{sizes[members].max():.4f}, and their true errors may be far larger than those given. Together they can "
            "still predict well within the range of the data, but not far beyond it. To find each, measure over a "
            "wider range. Take one out of fit.free only if you know its value."
        )
        warnings.append(Diagnostic("fit-inseparable", text, "fit.free"))
    for number, name in enumerate(names):
        if np.isinf(relative_errors[number]):
            text = (
                f"{name} has no effect near the value given, so the data do not fix it. Leave it out of fit.free, or "
                "start from a value at which it acts."
            )
            warnings.append(Diagnostic("fit-no-effect", text, name))
        elif vague[number] and number not in explained:
            size = "its size"
            if name.endswith("offset"):
                size = "the data's swing"
            text = (
                f"the data do not fix {name}: its error is {relative_errors[number]:.0%} of {size}. Leave it out of "
                "fit.free, or measure where it has more effect."
            )
            warnings.append(Diagnostic("fit-undetermined", text, name))
    return warnings


def bound_warnings(keys: Sequence[FreeKey], point: np.ndarray) -> list[Diagnostic]:
    """A warning for each key that has ended on one of its bounds. `point` has their coordinates."""
    text = (
        "{} has ended on the bound of its range, so its standard error does not hold, and the data may ask for a value "
        "beyond. Leave it out of fit.free, or try another law or disorder."
    )
    return [
        Diagnostic("fit-on-bound", text.format(key.name), key.name)
        for key, u in zip(keys, point, strict=True)
        if np.abs(np.subtract(key.bounds, u)).min() < _ON_BOUND
    ]


def permittivity_warnings(keys: Sequence[FreeKey], point: np.ndarray) -> list[Diagnostic]:
    """A warning for each permittivity that has ended below that of a vacuum."""
    text = (
        "{} has ended at {:.3g}, but no material has a relative permittivity below 1. Check the electrode's `area`, "
        "film.thickness and the units of the data. A wrong area or unit makes the polarisation wrong too."
    )
    return [
        Diagnostic("fit-permittivity", text.format(key.name, key.value(u)), key.name)
        for key, u in zip(keys, point.tolist(), strict=True)
        if key.is_permittivity and key.value(u) < 1
    ]


def residual_warnings(residuals: Sequence[np.ndarray], swing: float, fixed: Sequence[str] = ()) -> list[Diagnostic]:
    """`residuals` holds those of each run, in the order of time. `fixed` has the laws' keys that are not free."""
    squares = sum(float(part @ part) for part in residuals)
    rows = sum(map(len, residuals))
    share = np.sqrt(squares / rows) / swing
    products = sum(float(part[1:] @ part[:-1]) for part in residuals)
    pairs = rows - len(residuals)
    # Of noise, the correlation of neighbours has the standard deviation 1 / √pairs. The errors then hold.
    is_noise = pairs >= _FEWEST_NEIGHBOURS and abs(products) / pairs < 2 / np.sqrt(pairs) * squares / rows
    if share > _POOR and not is_noise:
        text = (
            f"the fit is poor: it leaves {share:.0%} of the data's swing, so its values and errors mean little. Check "
            'the units and the starting state, free "amplitude" and "offset", or start from other values.'
        )
        return [Diagnostic("fit-poor", text)]
    if share < _EXACT:
        return []
    correlation = products / squares
    if correlation < max(_SYSTEMATIC, 3 / np.sqrt(rows)):
        return []
    factor = np.sqrt((1 + correlation) / (1 - correlation))
    remedy = "Free more keys, or try another law or start."
    if fixed:
        remedy = f"A likely cause is a wrong value of a law's fixed key: free {listed(fixed)}, or try another law."
    text = (
        f"the fit misses the data in a pattern, and not at random: neighbouring residuals correlate by "
        f"{correlation:.2f}. So the model lacks something, and its values and predictions may be wrong by far more "
        f"than the stated errors, even if those are multiplied by {factor:.1f} for that correlation. {remedy}"
    )
    return [Diagnostic("fit-systematic", text)]
