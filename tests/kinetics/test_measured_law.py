import pickle
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import ferrokin
from benchmarks.measured_law import SAMPLINGS, merz_stadler, wall, wall_speed, write_law
from ferrokin import FerrokinWarning, InputError, Simulation
from ferrokin.units import Scales
from ferrokin_ferro import Piezoelectric
from ferrokin_kinetics import Tabulated
from ferrokin_lab.cli.catalog import find_case
from support.codes import warns

SCALES = Scales.of(Piezoelectric(), "2 nm")


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("laws") / "speeds.csv"


def from_text(path, text, **options):
    path.write_text(text, encoding="utf-8")
    return Tabulated(path, **options)


@pytest.mark.parametrize("sampling", SAMPLINGS)
def test_thirty_points_give_the_merz_stadler_law_between_them(path, sampling):
    points = SAMPLINGS[sampling]
    force = np.geomspace(points[0], points[-1], 3000)
    assert write_law(path, points, merz_stadler(points)).velocity(force) == pytest.approx(merz_stadler(force), 0.03, 0)


@pytest.mark.parametrize("force", [0.6, 1.2, 2.0])
def test_thirty_points_give_the_merz_stadler_wall_speeds(path, force):
    points = np.geomspace(0.1, 10, 30)
    exact = merz_stadler(force)
    assert wall_speed(write_law(path, points, merz_stadler(points)), force, exact) == pytest.approx(exact, rel=0.03)


def test_a_law_of_another_form_converges_as_points_are_added(path):
    force, errors = np.linspace(0.3, 3, 999), []
    for count in (15, 30, 60):
        points = np.linspace(0.3, 3, count)
        errors.append(
            np.abs(write_law(path, points, np.sinh(3 * points)).velocity(force) / np.sinh(3 * force) - 1).max()
        )
    assert errors[0] > 4 * errors[1] > 16 * errors[2]
    assert errors[1] < 0.003


def test_the_scale_is_logarithmic_only_if_speeds_span_decades(path):
    assert write_law(path, [1, 100], [1, 1e4]).velocity(np.array([10.0])) == pytest.approx(100)
    assert write_law(path, [1, 3], [1, 9]).velocity(np.array([2.0])) == pytest.approx(5)


def test_the_rules_beyond_the_data(path):
    law = write_law(path, [1, 2, 4], [1, 8, 12])
    assert law.known_forces == (1, 4)
    assert law.velocity(np.array([0, 0.5, 10, -10])) == pytest.approx([0, 0.5**3, 24, -24])
    assert write_law(path, [1, 4], [1, 2]).velocity(np.array([0.5])) == pytest.approx(0.5)
    assert write_law(path, [1, 2, 3], [1, 3, 2]).velocity(np.array([9.0])) == pytest.approx(2)


@pytest.mark.parametrize("top", [5, 5000])
def test_a_wall_is_at_rest_up_to_the_last_zero(path, top):
    law = write_law(path, [0.5, 0.8, 1, 2], [0, 0, 1, top])
    assert law.known_forces == (0, 2)
    assert list(law.velocity(np.array([0.1, 0.6, 0.8, 0.9])) > 0) == [False, False, False, True]


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(
    st.lists(
        st.tuples(st.floats(1e-3, 10), st.just(0.0) | st.floats(1e-12, 1e3) | st.floats(1, 2)), min_size=2, max_size=10
    ).filter(lambda rows: any(speed for _, speed in rows)),
    st.booleans(),
)
@pytest.mark.slow
def test_any_data_is_met_without_overshoot_by_an_odd_dissipating_law(path, rows, rising):
    gaps, speeds = np.transpose(rows)
    points, speeds = np.cumsum(gaps), np.sort(speeds) if rising else speeds
    with np.errstate(divide="raise", invalid="raise", over="raise"):
        law = write_law(path, points, speeds, digits=17)
        between = law.velocity(np.linspace(points[:-1], points[1:], 40))
        anywhere = np.append(0, np.geomspace(1e-12, 1e6, 50))
        assert np.all(law.velocity(anywhere) >= 0)
    slack = 1e-8 * np.maximum(speeds[1:], speeds[:-1])
    assert np.all(np.abs(between[0] - speeds[:-1]) <= slack) and np.all(
        np.abs(between[-1] - speeds[1:]) <= slack + 1e-9
    )
    assert np.all(np.diff(between[:-1], axis=0) * np.where(np.diff(speeds) < 0, -1, 1) >= -slack)
    assert np.array_equal(law.velocity(-anywhere), -law.velocity(anywhere))
    assert law.velocity(np.zeros(0)).shape == (0,)
    assert law.velocity(np.zeros(1)) == 0


def test_rows_may_come_in_any_order_and_with_both_signs(path):
    law = from_text(path, "Velocity;Driving force\n-4,5;-2\n1;1\n0;0\n4,5;2\n-9;-3\n")
    assert law.velocity(np.array([1.0, 2, 3])) == pytest.approx([1, 4.5, 9])


def test_field_and_force_with_units_agree_through_twice_the_polarisation(path):
    # 2 × 0.26 C/m² × 1 kV/cm = 52 kJ/m³
    force = SCALES.convert(np.array([52.0, 104.0]), "kJ/m^3", "force")
    for text in ("E (KV/CM),v (mm/s)\n1,2\n2,30\n", "force (kPa),speed (cm/s)\n52,0.2\n104,3\n"):
        speed = from_text(path, text, scales=SCALES).velocity(force)
        assert speed * SCALES.factor("speed") == pytest.approx([2e-3, 30e-3])


REFUSED = [
    ("force,speed\n1,1\n2,-1\n", None, "line 3: the data does not dissipate"),
    ("force,speed\n0,1\n2,3\n", None, "line 2: the data does not dissipate"),
    ("force,speed\n1,1\n-1,-2\n2,3\n", None, "line 3.*line 2.*odd"),
    ("force,speed\n1,1\n2,3\n1,1.1\n", None, "line 4.*line 2.*Average"),
    ("force,speed\n1,1\n", None, "two or more"),
    ("force,speed\n1,0\n2,0\n", None, "not all zero"),
    ("force,field,speed\n1,1,1\n2,2,2\n", None, "either force or field"),
    ("field (kV/cm),speed\n1,1\n2,2\n", None, "the case has no units"),
    ("field (kV/cm),speed\n1,1\n2,2\n", SCALES, "column speed.*needs one"),
    ("force (kV/cm),speed (m/s)\n1,1\n2,2\n", SCALES, "column force.*wrong dimension"),
]


@pytest.mark.parametrize(("text", "scales", "message"), REFUSED)
def test_refusals(path, text, scales, message):
    with pytest.raises(InputError, match=f"^file: .*{message}"):
        from_text(path, text, scales=scales)


@pytest.mark.parametrize("key", ["90", "1|3"])
def test_a_field_table_is_refused_for_90_degree_walls(path, key):
    law, base = from_text(path, "field,speed\n1,1\n2,2\n"), wall("linear", 1.0)
    with pytest.raises(InputError, match="only for '180'"):
        Simulation(
            base.grid, potential=base.potential, initial="flat-wall", kinetics={"180": law, "90": "zero", key: law}
        )


@pytest.mark.parametrize(("force", "side"), [(0.3, "below"), (3.0, "above")])
def test_a_run_warns_beyond_the_data(path, force, side):
    with pytest.warns(FerrokinWarning, match=side):
        wall(write_law(path, [0.5, 1, 2], [0.5, 1, 2]), force).run(0.5)


def test_a_run_within_the_data_is_quiet_and_needs_the_file_no_more(path):
    law = write_law(path, [0.5, 1, 2], [0.5, 1, 2])
    path.unlink()
    assert not wall(pickle.loads(pickle.dumps(law)), 1.0).run(0.5).warnings


def test_a_run_warns_of_speeds_that_fall(path):
    with warns("falling-speeds", "line 4: the speed falls"):
        wall(write_law(path, [0.1, 2, 3], [0.1, 2, 1.9]), 1.0).start()
    assert not write_law(path, [0.1, 2, 3], [0.1, 2, 1.99]).remarks


def test_the_plot_shows_the_data_in_si(path):
    ax = from_text(path, "force (kPa),speed (mm/s)\n1,2\n3,4000\n", scales=SCALES).plot(Figure().add_subplot())
    assert np.allclose(ax.lines[-1].get_data(), [[1e3, 3e3], [2e-3, 4]])
    assert ax.get_yscale() == "log"


@pytest.mark.slow
def test_a_run_keeps_its_table_and_resumes_exactly_without_the_original(tmp_path):
    source = find_case("measured-law")
    for suffix in (".toml", ".csv"):
        shutil.copy(source.with_suffix(suffix), tmp_path)
    case = ferrokin.read_case(tmp_path / source.name).replace({"grid.shape": [48, 1], "output.frames": 1})
    whole = case.replace({"time.end": "1.6 us", "output.frames": 2})
    expected = ferrokin.run_case(whole, tmp_path / "whole", pictures=False)
    ferrokin.run_case(case.replace({"time.end": "0.8 us"}), tmp_path / "half", pictures=False)
    (tmp_path / "measured-law.csv").unlink()
    resumed = ferrokin.resume(tmp_path / "half", until="1.6 us")
    assert np.abs(expected.phi(-1) - expected.phi(0)).max() > 0.5
    assert np.array_equal(resumed.phi(-1), expected.phi(-1))
