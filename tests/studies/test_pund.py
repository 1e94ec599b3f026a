import pytest

import ferrokin
from ferrokin import InputError
from ferrokin.studies import pund_charge
from ferrokin_lab.cli.main import invoke
from support.studies import LENGTH, walls


def pulsed(amplitude=0.1, end=None, **keys):
    wave = {"waveform": "pund", "amplitude": [0, amplitude], "duration": 2.0, "delay": 1.0, "rise": 0.0, **keys}
    return walls({"load.field": wave, "time.end": end or 5 * (1 + wave["duration"] + wave["rise"]) + 1})


def test_the_pulses_come_in_their_order():
    drive = pulsed(rise=0.5, offset=[0, 0.01]).simulation().drive
    times = [0.5, 1.25, 2, 4, 5.5, 9, 12.5, 16, 17.25, 50]
    shape = [0, -0.5, -1, 0, 1, 1, -1, -1, -0.5, 0]
    assert [drive.at(time)[-1] for time in times] == pytest.approx([0.01 + 0.1 * level for level in shape])


@pytest.mark.parametrize("rise", [0.0, pytest.param(2.0, marks=pytest.mark.slow)])
def test_each_pulse_that_moves_the_walls_leaves_its_charge(tmp_path, rise):
    charge = pund_charge(ferrokin.run_case(pulsed(rise=rise), tmp_path, pictures=False))
    each = 4 * 0.2 * 2 / LENGTH
    assert [charge.p, charge.u, charge.n, charge.d] == pytest.approx([each, each, -each, -each], rel=0.03)


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
@pytest.mark.parametrize("amplitude", [1.0, -1.0])
def test_full_switching_gives_twice_the_polarisation(tmp_path, amplitude):
    nuclei = {"sites": [[4.0, 0.1]], "radius": 1.0, "variants": [3, 4]}
    strong = pulsed(amplitude, duration=3.0).replace({"nucleation": nuclei})
    charge = pund_charge(ferrokin.run_case(strong, tmp_path, pictures=False))
    assert [charge.positive, charge.negative, charge.u, charge.d] == pytest.approx([2, -2, 0, 0], abs=1e-3)


def test_a_film_gives_the_charge_on_its_top_electrode(tmp_path):
    wave = {"waveform": "pund", "amplitude": 0.2, "duration": 2.0, "delay": 1.0}
    changes = {"grid.shape": [24, 1, 1], "initial.variants": [5, 6], "film.thickness": 2.0, "time.end": 16}
    charge = pund_charge(ferrokin.run_case(walls(changes | {"load": {"voltage": wave}}), tmp_path, pictures=False))
    assert [charge.p, charge.d] == pytest.approx([4 * 0.2 * 2 / LENGTH, -4 * 0.2 * 2 / LENGTH], rel=0.03)


@pytest.mark.parametrize("end", [12.5, pytest.param(19.95, marks=pytest.mark.slow)])
def test_a_run_that_ends_too_soon_has_no_charge(tmp_path, end):
    with pytest.raises(InputError, match=r"time\.end"):
        pund_charge(
            ferrokin.run_case(
                pulsed(0.01, end, rise=1.0).replace({"kinetics.180": {"law": "zero"}}), tmp_path, pictures=False
            )
        )


@pytest.mark.parametrize(("keys", "message"), [({"rise": 3.0}, "rise"), ({"delay": 0}, "delay")])
def test_bad_pulses_are_refused(keys, message):
    with pytest.raises(InputError, match=f"load.field.{message}"):
        pulsed(**keys)


@pytest.mark.slow
def test_the_command_says_when_the_second_pulses_switch_too(tmp_path, capsys):
    assert invoke(["run", str(pulsed().save(tmp_path)), "--out", str(tmp_path / "out")]) == 0
    printed = capsys.readouterr().out.partition("switched too")[2]
    assert float(printed.partition("U = ")[2].partition(",")[0]) == pytest.approx(4 * 0.2 * 2 / LENGTH, rel=0.03)


def test_a_path_is_no_run(tmp_path):
    with pytest.raises(InputError, match="open_run"):
        pund_charge(tmp_path)


def test_pulses_that_find_no_wall_left_are_warned_of(tmp_path):
    # The preset pulse starts at t = 1, and two walls at 2 E close a stripe of half the box in one more unit of time.
    with pytest.warns(ferrokin.FerrokinWarning, match="later pulses switch nothing"):
        run = ferrokin.run_case(pulsed(1.0), tmp_path, pictures=False)
    (warning,) = [text for text in run.warnings if "gone by" in text]
    assert float(warning.split("gone by t = ")[1].split(",")[0]) == pytest.approx(1 + LENGTH / 2 / 4, rel=0.2)


def test_pulses_that_leave_their_walls_are_not_warned_of(tmp_path):
    assert not ferrokin.run_case(pulsed(), tmp_path, pictures=False).warnings
