"""What the mixture refuses, and what it warns of."""

import numpy as np
import pytest

import ferrokin
from benchmarks.mixture_samples import sample
from ferrokin import InputError, Process, RunError
from ferrokin.interfaces import Hold
from ferrokin_lab.case.description import describe
from support.codes import codes

LINEAR = {"law": "linear", "mobility": "1e-9 m/(s*Pa)"}
CASE = {
    "grid": {"shape": [1, 1, 1], "spacing": "1 um"},
    "material": {"name": "BaTiO3"},
    "walls": {"domain_size": "2 um"},
    "kinetics": {"180": LINEAR, "90": LINEAR},
    "initial": {"pattern": "single-domain", "variant": 6},
    "load": {"field": [0, 0, "1 kV/cm"]},
    "time": {"end": "1 s"},
    "backend": {"name": "numpy"},
}


def case(changes):
    return ferrokin.Case.from_dict(CASE).replace(changes)


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"walls.energy": "0.01 J/m^2"}, "walls.energy", "have no energy"),
        ({"walls.domain_size": "2 s"}, "walls.domain_size", "wrong dimension"),
        ({"walls.domain_size": "-2 um"}, "walls.domain_size", "greater than 0"),
        ({"walls.domain_size": {"180": "1 um"}}, "walls.domain_size", "lacks 90"),
        ({"walls.avrami": 0.5}, "walls.avrami", "at least 1"),
        ({"numerics.scheme": "thin-wall"}, "numerics.scheme", "draws walls"),
        ({"numerics.field_error": 0.01}, "numerics.field_error", "step_error"),
        ({"time.step": "1 ms"}, "time.step", "step_error"),
        ({"nucleation.count": 3}, "nucleation", "needs no nuclei"),
        ({"kinetics.180.anisotropy": {"fold": 4, "strength": 0.1}}, "kinetics.180", "no normal"),
        ({"kinetics.90": None}, "kinetics.90", "missing"),
        ({"initial": {"pattern": "unpoled", "by": "grain"}}, "initial.by", "no grains"),
    ],
)
def test_a_key_that_means_nothing_is_refused_with_the_reason(changes, key, words):
    with pytest.raises(InputError) as caught:
        case(changes)
    (fault,) = caught.value.faults
    assert fault.startswith(key)
    assert words in fault


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"numerics.scheme": "mixture"}, "walls.domain_size"),
        ({"numerics.step_error": 0.001}, "numerics.step_error"),
        ({"initial": {"pattern": "unpoled"}}, "initial.pattern"),
    ],
)
def test_drawn_walls_refuse_the_keys_of_the_mixture(changes, key):
    with pytest.raises(InputError, match=key):
        case({"walls": {"energy": "0.01 J/m^2", "width": "6 um"}, **changes})


def test_describe_gives_the_time_that_a_domain_takes():
    """1 kV/cm puts 52 kPa on a 180° wall, which then moves at 52 µm/s."""
    text = describe(case({}))
    assert f"{2 / 52:.5g} s at that force" in text
    assert "width" not in text


@pytest.mark.parametrize("by", ["grain", "cell"])
def test_an_unpoled_draw_gives_each_one_variant_with_equal_odds(by):
    snapshot = sample(
        side=12, grains=600, initial={"pattern": "unpoled", "by": by, "seed": 2}, material={"coupling": "uniform"}
    ).snapshot()
    assert np.isin(snapshot.phi, (0, 1)).all()
    assert snapshot.fractions == pytest.approx(1 / 6, abs=0.05)
    combinations = set(zip(snapshot.grains.ravel(), snapshot.phi.argmax(axis=0).ravel(), strict=True))
    assert (len(combinations) <= 600) == (by == "grain")


def test_a_process_cannot_hold_a_domain():
    class Needle(Process):
        held = Hold(np.array([0]), np.array([4]), np.array([1.0]))

    with pytest.raises(RunError, match="draws no domains"):
        sample(needle=Needle(), backend="numpy").start()


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(("field", "warns"), [("1 kV/cm", False), ("3 kV/cm", True)])
def test_switching_beyond_a_laws_data_is_reported(field, warns):
    class Known:
        known_forces = (0.0, 104e3 / 4.8e7)

        def velocity(self, force):
            return force

    simulation = case({"kinetics.180": Known(), "kinetics.90": {"law": "zero"}, "load.field[3]": field}).simulation()
    assert ("law-range" in codes(simulation.run("1 s").diagnostics)) == warns


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(("peak", "warns"), [(1e-4, True), (1.0, False)])
def test_switching_where_a_law_falls_is_reported(peak, warns):
    """The load's force is about 0.005."""
    simulation = sample(kinetics=lambda f: f / (1 + (f / peak) ** 2), load={"field": [0, 0, "5 kV/cm"]})
    simulation.run("1 s", stop=lambda now: now.fractions[4] > 0.2)
    assert ("falling-law" in codes(simulation.diagnostics)) == warns


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize(("end", "warns"), [(1e7, True), (1e5, False)])
def test_a_collapsed_step_is_reported(end, warns, monkeypatch):
    class Clock(Process):
        def latest(self, state, end):
            return min(end, state.time + 1)

    monkeypatch.setattr("ferrokin.monitors.mixture._STRETCH_STEPS", 10)
    simulation = sample(side=1, grains=1, clock=Clock(), load={}, backend="numpy")
    simulation.run(end, stop=lambda now: now.time > 30)
    assert ("collapsed-step" in codes(simulation.diagnostics)) == warns
