"""Run a list of checks, and say how each ended."""

import math
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ferrokin.errors import Fault, FerrokinWarning, InputError, suggest
from ferrokin.interfaces import Team

Measure = tuple[str, float, float]
"""What was measured, its error, and the largest error allowed."""
Check = Callable[[], Iterable[Measure]]


class Declined(Exception):
    """The plugin refused, clearly and before any work, something that it need not support."""


@dataclass(frozen=True)
class Outcome:
    """How one check ended.

    Attributes:
        name: The check.
        status: `"passed"`, `"failed"`, or `"declined"` if the plugin refuses an optional feature.
        detail: The quantity nearest to its limit, or all those beyond it, or the error that was raised.
    """

    name: str
    status: str
    detail: str

    def __str__(self) -> str:
        return f"{self.name}: {self.status}: {self.detail}"


def mismatch(found: Any, expected: Any, scale: float | None = None) -> float:
    """The largest difference, as a share of `scale` or of the largest expected value. Infinite if shapes differ."""
    found, expected = np.asarray(found) * 1.0, np.asarray(expected) * 1.0
    if found.shape != expected.shape:
        return math.inf
    if scale is None:
        scale = float(np.max(np.abs(expected), initial=0.0)) or 1.0
    return float(np.max(np.abs(found - expected), initial=0.0)) / scale


def require(what: str, holds: Any) -> Measure:
    """A measure that is either met or not."""
    return what, 0.0 if holds else math.inf, 0.0


def pickles(plugin: Any) -> Iterator[Measure]:
    """Sweeps send plugins to other processes."""
    if "<" in getattr(plugin, "__qualname__", type(plugin).__qualname__):
        raise Declined("it is a lambda or is defined inside a function, so it cannot serve in a sweep")
    yield require("it can be pickled", type(pickle.loads(pickle.dumps(plugin))) is type(plugin))


def _describe(measure: Measure) -> str:
    what, error, limit = measure
    if limit == 0 and error in (0, math.inf):
        return what if error == 0 else f"expected that {what}"
    return f"{what} off by {error:.2g} (limit {limit:.2g})"


def _run(name: str, check: Check, team: Team) -> Outcome:
    measures: list[Measure] = []
    status = detail = ""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", FerrokinWarning)
            measures.extend(check())
    except Declined as reason:
        status, detail = "declined", str(reason)
    except Exception as error:
        status, detail = "failed", f"{type(error).__name__}: {error}"
    reports = team.gather((status, detail, measures))
    measures = [measure for report in reports for measure in report[2]]
    # Written so that NaN fails.
    faults = list({m[0]: _describe(m) for m in reversed(measures) if not m[1] <= m[2]}.values())[::-1]
    faults += dict.fromkeys(report[1] for report in reports if report[0] == "failed")
    if faults:
        return Outcome(name, "failed", "; ".join(faults))
    if status:
        return Outcome(name, status, detail)
    return Outcome(name, "passed", _describe(max(measures, key=lambda m: m[1] / m[2] if m[2] else -1.0)))


def outcomes(
    checks: Mapping[str, Check], only: Iterable[str] | None = None, team: Team | None = None
) -> Iterator[Outcome]:
    """Run the checks one by one. All processes of the team get the same outcomes."""
    names = list(checks) if only is None else [only] if isinstance(only, str) else list(only)
    if unknown := [name for name in names if name not in checks]:
        raise InputError(*(Fault("only", f"unknown check '{name}'. {suggest(name, checks)}") for name in unknown))
    return (_run(name, checks[name], team or Team()) for name in names)


def verdict(results: Iterable[Outcome]) -> list[Outcome]:
    """The outcomes, or an `AssertionError` that lists those that failed."""
    results = list(results)
    if failed := [str(outcome) for outcome in results if outcome.status == "failed"]:
        raise AssertionError("\n".join([f"{len(failed)} of {len(results)} checks failed:", *failed]))
    return results
