"""A shipped example warns only where its opening comment says so."""

import itertools

import pytest

import ferrokin
from ferrokin.setup.review import expected_warnings
from ferrokin_lab.examples import examples

pytestmark = pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")


def says_that_it_warns(name):
    lines = examples()[name].read_text(encoding="utf-8").splitlines()
    return any("warns" in line for line in itertools.takewhile(lambda line: line.startswith("#"), lines))


@pytest.mark.slow
def test_before_a_run():
    warned = [name for name in examples() if expected_warnings(ferrokin.read_case(name).setup)]
    assert [name for name in warned if not says_that_it_warns(name)] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        "depolarisation",
        "hexagonal-domains",
        "imprint",
        "paper-1-sqrt-threshold",
        "paper-6-charged",
        "paper-6-fails",
        "paper-6-holds",
        "pulse-fit",
        "tip",
        "transistor",
        "twins",
    ],
)
def test_during_the_short_runs(name):
    case = ferrokin.read_case(name)
    simulation = case.simulation().run(case.end)
    simulation.finish()
    assert bool(simulation.diagnostics) == says_that_it_warns(name)
