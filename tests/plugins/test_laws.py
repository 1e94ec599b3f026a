import math
import re

import numpy as np
import pytest

import ferrokin
from ferrokin import InputError, RunError


def bounded(force):
    if np.any(np.abs(force) > 7):
        raise ValueError("beyond my data")
    return force


def doubled_in_place(force):
    force *= 2
    return force


@pytest.mark.parametrize(
    ("law", "fault", "force"),
    [
        (lambda f: -f, "does not dissipate", 0),
        (lambda f: f - f**3 / 9, "does not dissipate", 3),
        (lambda f: f - f**3 / 200**2, "does not dissipate", 200),
        (lambda f: np.where(np.abs(f - 1.1) < 0.02, -f, f), "does not dissipate", 1.08),
        (lambda f: f**2, "does not dissipate", 0),
        (lambda f: np.where(f > 2, 2 * f, f), "is not odd", 2),
        (lambda f: np.where(f >= 0, 1.0, -1.0), "is not odd", 0),
        (lambda f: f / np.abs(f), "is not finite", 0),
        (lambda f: f * np.sqrt(16 - f**2), "is not finite", 4),
        (lambda f: np.sinh(100 * f), "is not finite", 7.1),
        (bounded, "raised ValueError (beyond my data)", 7),
    ],
)
def test_a_bad_law_is_refused_with_the_force_at_which_it_fails(stripes, law, fault, force):
    with pytest.raises(InputError, match=f"^kinetics.boundary: the law '.*' {re.escape(fault)}") as refusal:
        stripes(law)
    named = float(re.search(r"at the force ±?([-+.\de]*\d)", str(refusal.value))[1])
    assert abs(named) == pytest.approx(force, rel=0.02, abs=1e-6)


@pytest.mark.parametrize(
    ("law", "fault"),
    [
        (lambda f: 1.0, "returned the shape ()"),
        (lambda f: f[:, None], "returned the shape"),
        (lambda f: None, "returned None"),
        (lambda f: f + 0j, "complex"),
        (lambda f: math.sinh(f), "takes a NumPy array"),
        (lambda f: f if f > 0 else 2 * f, "for an array of several forces"),
        (lambda f: f + 0 * f.max(), "for an empty array"),
        (lambda f: f / (1 + np.abs(f).sum()), "its own force alone"),
        (doubled_in_place, "must not be changed"),
        (3.0, "is no law"),
        (dict, "is a class"),
        ("linaer", "Did you mean 'linear'"),
    ],
)
def test_what_is_no_law_is_refused(stripes, law, fault):
    with pytest.raises(InputError, match=f"^kinetics.boundary(.law)?: .*{re.escape(fault)}"):
        stripes(law)


@pytest.mark.parametrize(
    "law",
    [
        lambda f: np.interp(f, [-30.3, 30.3], [-10.1, 10.1]),
        lambda f: np.sign(f) * np.exp(-1 / np.abs(f)),
        lambda f: np.sinh(5 * f),
        lambda f: f.astype(np.float32),
        lambda f: list(f),
    ],
    ids=["round-off near zero", "divides by zero", "overflows far out", "single precision", "a list"],
)
def test_a_sound_law_is_accepted_and_obeyed(stripes, law):
    simulation = stripes(law, backend="numpy")
    pairs = simulation.wall_pairs()
    assert pairs.speed == pytest.approx(np.array(law(pairs.force)))


@pytest.mark.parametrize(("pair", "force", "speed"), [("1|2", 0.4, 1.2), ("1|2", -0.4, -0.4), ((2, 1), -0.4, -1.2)])
def test_a_law_for_one_pair_may_be_asymmetric_and_favours_the_variant_named_first(stripes, pair, force, speed):
    simulation = stripes({"boundary": "zero", pair: lambda f: 2 * f + np.abs(f)}, force).run(1.0)
    assert (simulation.fractions[0] - 0.5) * 16 / 2 == pytest.approx(speed, rel=0.015)


def test_all_faults_of_the_keys_come_together(stripes):
    with pytest.raises(InputError) as refusal:
        stripes({"bondary": "linear", "1|3": "linear", "1|2": "zero", (1, 2): "zero", "2|1": "zero"})
    expected = ["Did you mean 'boundary'", "from 1 to 2", "twice", "twice", "kinetics.boundary: missing"]
    assert [part in fault for part, fault in zip(expected, refusal.value.faults, strict=True)] == [True] * 5


def test_a_law_meant_for_one_class_serves_no_other(stripes):
    def law(force):
        return force

    law.wall_class = "twin"
    with pytest.raises(InputError, match="holds only for 'twin' walls, but these are 'boundary'"):
        stripes({"boundary": "zero", "1|2": law})


class Fickle:
    trouble = None

    def velocity(self, force):
        return self.trouble(force) if self.trouble else force


@pytest.mark.parametrize("backend", ["numpy", "cpu"])
@pytest.mark.parametrize(
    ("trouble", "message"),
    [(lambda f: 1 / 0, "ZeroDivisionError"), (lambda f: f * np.nan, "NaN"), (lambda f: f[1:], "shape")],
)
def test_a_law_that_fails_in_a_run_stops_it_with_its_name(stripes, backend, trouble, message):
    law = Fickle()
    simulation = stripes(law, backend=backend).run(0.1)
    law.trouble = trouble
    with pytest.raises(RunError, match=f"at t = 0.1.*'Fickle' of kinetics.boundary.*{message}"):
        simulation.run(0.2)
    assert simulation.time < 0.11


def test_a_name_an_object_and_a_function_give_the_same_bits(stripes):
    first, *others = (stripes(law).run(0.3).phi for law in ("linear", ferrokin.create("law", "linear"), lambda f: f))
    assert all(np.array_equal(first, other) for other in others)
