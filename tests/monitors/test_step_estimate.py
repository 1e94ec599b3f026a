"""`describe` tells the number of steps to its stated factor, or says that it cannot."""

import re

import pytest

import ferrokin
from ferrokin_lab.case.description import describe


def film(load, end, coupling="uniform"):
    return ferrokin.Case.from_dict(
        {
            "grid": {"shape": [64, 1, 1], "spacing": "1 nm"},
            "material": {"name": "BaTiO3", "coupling": coupling},
            "walls": {"energy": "0.002 J/m^2", "width": "5 nm"},
            "numerics": {"scheme": "thin-wall"},
            "kinetics": {"180": {"law": "merz", "speed": "1 m/s", "activation": "300 kV/cm"}},
            "initial": {"pattern": "flat-wall", "variants": [5, 6], "share": 0.2},
            "load": {"field": load},
            "time": {"end": end},
        }
    )


STRONG = [0, 0, "200 kV/cm"]


@pytest.mark.parametrize(
    ("load", "end"),
    [
        ({"waveform": "pulse", "amplitude": STRONG, "duration": "5 ns", "period": "1 ms"}, "15 ms"),
        (STRONG, "1 s"),
        ({"waveform": "triangle", "amplitude": STRONG, "period": "0.4 us"}, "0.1 us"),
    ],
    ids=["brief pulses", "a switch that is soon over", "a ramp"],
)
def test_the_estimate_holds_to_its_factor(load, end):
    case = film(load, end)
    estimate, factor = map(float, re.search(r"steps +about (\S+), to a factor of (\d+)", describe(case)).groups())
    assert 1 / factor < case.simulation().run(case.end).counts["steps"] / estimate < factor


def test_steps_at_rest_are_said_to_need_walls():
    pulses = {"waveform": "pulse", "amplitude": STRONG, "duration": "0.1 ns", "period": "1 ms"}
    stripe = film(pulses, "3 ms").replace({"kinetics.180": {"law": "linear", "mobility": "1e-7 m/(s*Pa)"}})
    # Its curvature removes the disc early in the first rest.
    disc = {"pattern": "ellipse", "variants": [5, 6], "semi_axes": ["6 nm", "6 nm", "1 mm"]}
    case = stripe.replace({"grid.shape": [24, 24, 1], "initial": disc})
    most, fewest = map(float, re.search(r"about (\S+), to .* throughout; (\S+) or fewer", describe(case)).groups())
    steps = case.simulation().run(case.end).counts["steps"]
    assert fewest / 5 < steps < 5 * fewest < most / 100
    assert "throughout" not in describe(film(STRONG, "1 s"))


@pytest.mark.slow
def test_a_history_that_is_too_long_to_follow_is_taken_to_repeat():
    def estimate(cycles):
        case = film({"waveform": "sine", "amplitude": STRONG, "period": "0.4 us"}, f"{0.4 * cycles} us")
        return float(re.search(r"steps +about (\S+),", describe(case))[1])

    assert estimate(1e6) == pytest.approx(1e6 * estimate(1), rel=0.2)


def test_none_is_given_where_the_domains_make_fields_of_their_own():
    assert re.search("steps +cannot be told", describe(film(STRONG, "1 s", "electrostatic")))
