"""Films give the same on any number of ranks."""

import json
import os
from pathlib import Path

import numpy as np
import pytest

import ferrokin
from ferrokin_lab.cli.catalog import find_case
from support.films_on_ranks import FILMS, resume_all, start_all

pytestmark = [pytest.mark.mpi, pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")]

PATH = {"PYTHONPATH": os.pathsep.join([os.fspath(Path(__file__).parents[1]), os.environ.get("PYTHONPATH", "")])}
PRELUDE = "import json, sys\nfrom support.films_on_ranks import *\n"


@pytest.fixture(scope="module")
def folder(mpiexec, tmp_path_factory):
    """Each film is run by one process, and again by two ranks that hand over to three."""
    folder = tmp_path_factory.mktemp("films")
    start_all(folder / "one")
    resume_all(folder / "one")
    mpiexec(2, "-c", PRELUDE + "start_all(sys.argv[1])", folder / "ranks", **PATH)
    mpiexec(3, "-c", PRELUDE + "resume_all(sys.argv[1])", folder / "ranks", **PATH)
    return folder


@pytest.mark.parametrize("name", FILMS)
def test_ranks_agree_and_take_over_from_each_other(folder, name):
    run, expected = (ferrokin.open_run(folder / each / name) for each in ("ranks", "one"))
    for frame, ranks in ((1, 2), (2, 3)):
        assert len(list((run.directory / "frames" / f"{frame:06}.parts").iterdir())) == ranks
        switched = np.abs(expected.phi(frame) - expected.phi(frame - 1)).sum()
        assert switched > 0.5 and np.abs(run.phi(frame) - expected.phi(frame)).sum() < 1e-5 * switched
        field = expected.electric_field(frame)
        assert np.abs(run.electric_field(frame) - field).max() < 1e-5 * np.abs(field).max()
    for column in {"charge", "voltage", "joule_heat", "ageing_strength"} & set(expected.history):
        np.testing.assert_allclose(run.history[column], expected.history[column], rtol=1e-5)


def test_each_step_of_a_solve_and_its_stored_form_are_those_of_one_process(mpiexec):
    """Wide, narrow and seen from above, with and without Nyquist modes, and in both cross-sections.

    The last film is large enough for two threads in each rank, and for an FFT in rounds of which the last is
    short.
    """
    shapes = [(10, 8, 4), (7, 11, 5), (32, 5, 1), (32, 1, 7), (1, 13, 4), (19, 4, 5), (3, 10, 4), (64, 65, 31)]
    script = f"""
errors = [field_errors(shape) for shape in {shapes}]
if ferrokin.create("backend", "mpi").team().rank == 0:
    print(json.dumps(errors))
"""
    errors = np.array(json.loads(mpiexec(3, "-c", PRELUDE + script, **PATH).stdout))
    # Iterations are in single precision.
    assert errors.shape == (len(shapes), 5) and errors.max() < 1e-5, errors


def test_the_tip_example_gives_its_radius_and_pictures(mpiexec, tmp_path):
    case = ferrokin.read_case(find_case("tip"), {"time.end": "0.3 ns", "output.frames": 3})
    (tmp_path / "tip.toml").write_text(case.to_toml(), encoding="utf-8")
    ferrokin.run_case(case, tmp_path / "one")
    mpiexec(2, "-m", "ferrokin", "run", tmp_path / "tip.toml", "--out", tmp_path / "ranks")
    found, expected = (
        np.loadtxt(tmp_path / each / "radius.csv", delimiter=",", skiprows=1) for each in ("ranks", "one")
    )
    assert expected[-1, 1] > 1.5 * expected[1, 1] > 0
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    pictures = [sorted(path.name for path in (tmp_path / each).glob("*.png")) for each in ("ranks", "one")]
    assert pictures[0] == pictures[1] and {"radius.png", "domains_0003.png"} <= set(pictures[0])


def test_a_film_that_cannot_be_shared_is_refused(mpiexec):
    script = """
for shape, sample in (((1, 1, 20), Film()), ((40, 1, 1), Film(thickness=2.0))):
    try:
        film(shape, sample)
    except ferrokin.InputError as error:
        print(error)
"""
    printed = mpiexec(2, "-c", PRELUDE + script, **PATH).stdout
    assert printed.count("[1, 1, 20] is too thin for an FFT on 2 processes") == 2
    assert printed.count("[40, 1, 1] is too thin for an FFT on 2 processes") == 2
