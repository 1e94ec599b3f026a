"""The checks of a backend's mixture find faults, and spare a backend that has no such scheme."""

from dataclasses import replace

import numpy as np
import pytest

from ferrokin import Grid, InputError, Simulation
from ferrokin.interfaces import Backend
from ferrokin.testing import check_backend
from ferrokin_numpy import NumpyBackend, transfers
from ferrokin_numpy.shares import PlainShares as S


def spoilt(**methods):
    """The plain backend, with some methods of its shares replaced."""
    changed = type("Changed", (S,), methods)
    return type("Spoilt", (NumpyBackend,), {"shares": lambda self, *arguments: changed(*arguments)})()


def with_avrami(exponent):
    def start(self, block, medium, rules, phi):
        S.__init__(self, block, medium, replace(rules, potential=replace(rules.potential, avrami=exponent)), phi)

    return spoilt(__init__=start)


def accepting(change):
    def accept(self):
        S.accept(self)
        change(self)

    return spoilt(accept=accept)


def ageing(self, bulk, step, *rest):
    self.age = getattr(self, "age", 0) + 1
    return S.attempt(self, bulk, step * (1 + 1e-13 * self.age), *rest)


def predicting_anew(self, bulk, step, *rest):
    self.predict(step)
    return S.attempt(self, bulk, step, *rest)


def no_nan(self, *arguments):
    return type(trial := S.attempt(self, *arguments))._make(np.nan_to_num(trial))


def few_trials(self, *arguments):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(transfers, "MOST_TRIALS", 12)
        return S.attempt(self, *arguments)


FAULTS = {
    "a step a millionth too long": (spoilt(attempt=lambda s, b, t, *r: S.attempt(s, b, t * 1.000001, *r)), "2d"),
    "a step 3% too long": (spoilt(attempt=lambda s, b, t, *r: S.attempt(s, b, t * 1.03, *r)), "run-uncoupled"),
    "no answer of the fields": (spoilt(attempt=lambda s, b, t, _, e: S.attempt(s, b, t, None, e)), "crystal"),
    "a loose search": (spoilt(attempt=lambda s, b, t, h, _: S.attempt(s, b, t, h, 1e-3)), "2d"),
    "a search that gives up": (spoilt(attempt=few_trials), "stiff"),
    "no prediction": (spoilt(predict=lambda s, step: s.phi), "3d"),
    "a prediction for the attempt's own step": (spoilt(attempt=predicting_anew), "2d"),
    "flat walls only": (with_avrami(1), "free-2"),
    "discs only": (with_avrami(2), "avrami-3"),
    "margins that stay at 1": (accepting(lambda s: s.set_memory({"margins": 1.0})), "2d"),
    "tiny shares dropped": (accepting(lambda s: np.putmask(s.phi, s.phi < 1e-16, 0.0)), "tiny-shares"),
    "laws blind to position": (
        spoilt(law_speeds=lambda s, i, f, cell, start: S.law_speeds(s, i, f, 0 * cell, 0)),
        "position",
    ),
    "forces reversed": (spoilt(forces=lambda s, bulk: -S.forces(s, bulk)), "no-fields"),
    "moments of the present φ only": (spoilt(moments=lambda s, phi, bulk: S.moments(s, s.phi, bulk)), "2d"),
    "NaN hidden": (spoilt(attempt=no_nan), "uncoupled"),
    "memory of the past": (spoilt(attempt=ageing), "restart"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_found(fault):
    backend, check = FAULTS[fault]
    with pytest.raises(AssertionError, match=f"mixture-{check}: failed: .*(off by|expected that)"):
        check_backend(backend, only=f"mixture-{check}")


def test_a_backend_may_seek_the_roots_in_its_own_way():
    def bisecting(self, *arguments):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(transfers, "_next_trial", lambda *state: (state[-2] + state[-1]) / 2)
            return S.attempt(self, *arguments)

    outcomes = check_backend(spoilt(attempt=bisecting), only=["mixture-2d", "mixture-stiff", "mixture-avrami-3"])
    assert {outcome.status for outcome in outcomes} == {"passed"}


class Wrapper(Backend):
    """Has only the methods of a backend that draws walls."""

    def walls(self, *arguments):
        return NumpyBackend().walls(*arguments)

    def field_space(self, *arguments):
        return NumpyBackend().field_space(*arguments)


class Copier(Wrapper):
    schemes = NumpyBackend.schemes


@pytest.mark.parametrize("backend", [Wrapper(), Copier()], ids=["its own list", "a copied list"])
def test_a_backend_without_shares_declines_the_checks_and_refuses_the_scheme(backend):
    outcomes = check_backend(backend, only=["mixture-2d", "mixture-restart", "mixture-run", "step-2d-thin"])
    assert [outcome.status for outcome in outcomes] == ["declined"] * 3 + ["passed"]
    with pytest.raises(InputError, match=r'numerics\.scheme: .* has no "mixture" scheme\. Use "corrected" or'):
        Simulation(Grid((4, 4), 1), walls={"domain_size": 1}, kinetics="linear", initial="unpoled", backend=backend)
