"""Each warning about nuclei, on a case where it must come and on one close by where it must not."""

import pytest

from ferrokin import Grid, Nucleation, Simulation
from ferrokin_ferro import Piezoelectric, SingleDomain
from ferrokin_potentials import MultiObstacle
from support.codes import codes, codes_at_start, text_of
from support.growth import plate

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")


def needles(field=1.0, **keys):
    """The box is 16 by 16, and the force is twice the field."""
    return Simulation(
        Grid((64, 64), 0.25),
        material=Piezoelectric(coupling="uniform"),
        potential=MultiObstacle(z=0.7, g=1.0),
        kinetics="linear",
        initial=SingleDomain(4),
        load={"field": (0, field)},
        nucleation=Nucleation(**{"count": 1, "half_length": 4} | keys),
    )


@pytest.mark.parametrize(
    ("code", "make", "warned", "quiet"),
    [
        # The force is 1 on a growing nucleus, and 2 on a needle.
        ("no-nuclei", lambda threshold: plate(threshold=threshold), 1.05, 0.95),
        ("no-nuclei", lambda threshold: needles(threshold=threshold), 2.1, 1.9),
        # The wall's energy is 0.1 × π/2, so the critical radius is 0.157.
        ("subcritical-nuclei", lambda radius: plate(z=0.1, radius=radius), 0.15, 0.165),
        # A disc of radius 0.9 is 1% of the box, and a needle is 7.7% of it.
        ("large-nuclei", lambda radius: plate(radius=radius), 0.95, 0.85),
        ("large-nuclei", lambda count: needles(count=count), 2, 1),
        # A disc of one width in radius is 3% of the box.
        ("uncharged-nuclei", lambda count: plate(shape=(48, 1, 48), count=count, material=Piezoelectric()), 2, 1),
        ("few-sites", lambda shape: plate(shape=shape, density=0.1), (48, 48, 1), (15, 15, 15)),
    ],
)
def test_before_a_run(code, make, warned, quiet):
    assert code in codes_at_start(make(warned))
    assert code not in codes_at_start(make(quiet))


@pytest.mark.parametrize(("edge", "warns"), [(4, True), (5.7, False)])
def test_a_nucleus_that_enters_slower_ground_before_it_is_drawn(edge, warns):
    """Half of a disc of radius π/2 is 6% of this box."""

    def law(force, *, position):
        return force * (position[0] <= edge)

    found = plate(law=law, shape=(24, 24, 1), sites=[(4, 4, 0)]).run(1.7).diagnostics
    assert ("early-nuclei" in codes(found)) == warns
    if warns:
        assert "took up to 6% of the box too early" in text_of(found, "early-nuclei")


@pytest.mark.parametrize(("turn", "warns"), [(1.2, True), (0.8, False)])
def test_a_load_that_reverses_on_nuclei_that_are_not_drawn(turn, warns):
    """The disc's radius is the time at which the load turns. It then fills 7% of the box, or 3%."""
    load = {"waveform": "step", "amplitude": (0, 0, -1.0), "offset": (0, 0, 0.5), "start": turn}
    simulation = plate(load, shape=(24, 24, 1), sites=[(4, 4, 0)], variants=[5, 6]).run(turn + 0.2)
    assert ("opposed-nuclei" in codes(simulation.diagnostics)) == warns


@pytest.mark.slow
@pytest.mark.parametrize(
    ("z", "expected"), [(2.5, ["nuclei-lack-curvature", "collapsing-nuclei"]), (0.5, ["nuclei-lack-curvature"])]
)
def test_a_nucleus_that_the_grid_undoes(z, expected):
    """It is drawn at the radius π, and the critical radius is z π/2."""
    warnings = plate(z=z, shape=(24, 24, 1), sites=[(4, 4, 0)]).run(9).diagnostics
    assert [code for code in codes(warnings) if "nuclei" in code] == expected
    assert any("walls.domain_size" in warning for warning in warnings) == ("collapsing-nuclei" in expected)
