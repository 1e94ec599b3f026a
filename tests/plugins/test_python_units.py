"""Python takes what a case file takes, and a case takes what Python can make."""

import dataclasses
import math
import pickle
from typing import Annotated

import numpy as np
import pint
import pytest
from matplotlib.figure import Figure

import ferrokin
from ferrokin import Grid, InputError, Simulation, create
from ferrokin.interfaces import Components, Dimension, Force, Mobility, Polyline, Sample, Time
from ferrokin.loads import Pulse, Sine
from ferrokin.testing import check_process
from ferrokin_studies.analyses.process_outputs import ProcessOutputs
from support.cases import register
from support.codes import codes_at_start, warns
from support.processes import plate

UNITS = pint.UnitRegistry()

TABLES = {
    "grid": {"shape": [100, 2, 1], "spacing": "1 um"},
    "material": {"name": "BaTiO3", "coupling": "uniform"},
    "walls": {"energy": "0.01 J/m^2", "width": "6 um"},
    "kinetics": {"180": {"law": "linear", "mobility": "1e-9 m/(s*Pa)"}},
    "initial": {"pattern": "flat-wall", "variants": [5, 6], "share": 0.2},
    "load": {"field": [0, 0, "2 kV/cm"]},
    "numerics": {"scheme": "thin-wall"},
}

GAIN = 2 * 1e-9 * (2 * 0.26 * 2e5) / 100e-6
"""The share of the box that the two walls switch in a second, at 2 × mobility × 2 p₀ E / length."""


def simulation(**parts):
    return Simulation(**TABLES | parts)


def case(changes=None):
    return ferrokin.Case.from_dict(TABLES | {"time": {"end": "50 ms"}, "output": {"frames": 2}}).replace(changes or {})


@dataclasses.dataclass
class Sticky:
    mobility: Mobility
    threshold: Force = 0.0

    def velocity(self, force):
        return self.mobility * np.sign(force) * np.maximum(np.abs(force) - self.threshold, 0)


@dataclasses.dataclass
class Grip(ferrokin.Process):
    stretch: Annotated[float, Dimension("strain")]
    stiffness: Annotated[float, Dimension("stress/strain")] = 0.0


def test_tables_give_the_bits_of_the_case_and_the_closed_form():
    ours = simulation().run("50 ms")
    assert np.array_equal(ours.phi, case().simulation().run("50 ms").phi)
    assert ours.fractions[4] == pytest.approx(0.2 + 0.05 * GAIN, abs=0.001)


@pytest.mark.parametrize(
    "parts",
    [
        {"grid": Grid((100, 2, 1), "1 um")},
        {"grid": Grid((100, 2, 1), 1000 * UNITS.nm), "walls": {"energy": 10 * UNITS("mJ/m^2"), "width": 6 * UNITS.um}},
        {"kinetics": {"180": create("law", "linear", mobility="1e-9 m/(s*Pa)")}},
        {"kinetics": {"180": Sticky(2e-9 * UNITS("m/s/Pa"), "1 kV/cm")}},
        {"kinetics": {"law": "linear", "mobility": "1e-9 m/(s*Pa)"}},
        {"load": {"field": np.array([0, 0, 2]) * UNITS("kV/cm")}},
        {"load": {"field": Pulse([0, 0, "4 kV/cm"], duration=25 * UNITS.ms)}},
        {"step": "0.1 ms"},
    ],
    ids=range(8),
)
def test_quantities_serve_in_tables_and_in_objects(parts):
    ours = pickle.loads(pickle.dumps(simulation(**parts))).run(50 * UNITS.ms)
    assert ours.fractions[4] == pytest.approx(0.2 + 0.05 * GAIN, abs=0.001)
    assert ours.diagnostics == []


def test_a_misfit_is_a_true_strain_in_an_object_too():
    parts = {"grid": Grid((1, 1, 4), "1 um"), "material": {"name": "PbTiO3"}, "load": {}}
    parts["initial"] = {"pattern": "single-domain", "variant": 5}
    ours = simulation(film=ferrokin.Film(misfit=(-0.01, "-1 %", 0)), **parts)
    assert ours.means()["strain"][:2] * ours.scales.factor("strain") == pytest.approx([-0.01, -0.01])


def test_all_faults_come_at_once():
    with pytest.raises(InputError) as caught:
        simulation(
            grid=Grid((100, 2, 1), "1 s"),
            kinetics={"180": Sticky("1e-9 m/(s*Pa)", 5.0), "90": Sticky("1e-9 m/(s*Pa)", "1 kV/cm")},
            load={"field": [0, 0, 2]},
            nucleatoin={},
        )
    texts = {".".join(fault.key): fault.text for fault in caught.value.faults}
    assert "wrong dimension" in texts["grid.spacing"] and "ambiguous" in texts["kinetics.180.threshold"]
    assert "only on 180° walls" in texts["kinetics.90.threshold"] and "ambiguous" in texts["load.field"]
    assert "Did you mean 'nucleation'" in texts["nucleatoin"]


def test_a_quantity_needs_a_simulation_with_units():
    law = create("law", "merz", speed="1 m/s", activation="1 MPa")
    with pytest.raises(InputError, match=r"kinetics\.180\.speed: .*give walls\.energy and walls\.width"):
        Simulation(Grid((64, 2), 0.25), walls={"z": 0.1}, kinetics={"180": law}, initial="flat-wall")
    # Hidden in a function, it cannot be converted, and must not pass for a dimensionless number.
    with pytest.raises(InputError, match="has a unit"):
        simulation(kinetics={"180": lambda force: law.velocity(force)})


@pytest.mark.parametrize(
    ("parts", "key"),
    [
        ({"kinetics": {"180": Sticky(1e-9)}}, "kinetics.180"),
        ({"kinetics": {"180": np.tanh}}, "kinetics.180"),
        ({"load": {"field": Sine([0, 0, 2], period=1)}}, "load.field"),
        ({"grip": Grip(0.002)}, "grip"),
        ({"load": {"field": lambda time: [0, 0, 1e-3]}}, "load"),
    ],
)
def test_bare_numbers_among_units_are_pointed_out(parts, key):
    with pytest.warns(ferrokin.FerrokinWarning):
        ours = simulation(**parts)
        ours.start()
    assert [(each.code, each.key) for each in ours.diagnostics] == [("units", key)]


@pytest.mark.parametrize("coupling", ["uniform", "electrostatic"])
@pytest.mark.parametrize("by_assignment", [False, True])
def test_a_new_load_acts_from_now_on(coupling, by_assignment):
    ours = simulation(material={"name": "BaTiO3", "coupling": coupling}, grid=Grid((100, 1, 1), "1 um")).run("5 ms")
    if by_assignment:
        ours.load = {"field": [0, 0, "-0.5 kV/cm"]}
    else:
        ours.set_load({"field": [0, 0, "-0.5 kV/cm"]})
    assert ours.means()["electric_field"][2] * ours.scales.factor("electric_field") == pytest.approx(-5e4)
    assert ours.run("9 ms").fractions[4] - 0.2 == pytest.approx(0.004 * GAIN, rel=0.02)


def test_a_load_may_change_between_stress_and_strain():
    start = {"pattern": "single-domain", "variant": 5}
    ours = simulation(material={"name": "BaTiO3"}, grid=Grid((4, 4, 1), "1 um"), initial=start, load={})
    free = ours.means()["strain"][0]
    ours.set_load({"strain": {"xx": 0.0}})
    assert free < -0.1 and ours.means()["strain"][0] == pytest.approx(0, abs=1e-9)
    ours.set_load(None)
    assert ours.means()["strain"][0] == pytest.approx(free) and not ours.field("stress").round(9).any()


def test_a_new_load_starts_nuclei_and_is_checked_first():
    ours = (
        ferrokin.read_case("plate").replace({"load": {}, "nucleation.count": 1, "grid.shape": [40, 40, 1]}).simulation()
    )
    with pytest.warns(ferrokin.FerrokinWarning, match="no site ever starts"):
        ours.run("1 ms")
    with pytest.raises(InputError, match=r"kinetics\.90: missing"):
        ours.set_load({"field": ["3 kV/cm", 0, 0]})
    with pytest.raises(InputError, match="ambiguous"):
        ours.set_load({"field": [0, 0, 3]})
    ours.set_load({"field": [0, 0, "3 kV/cm"]})
    assert ours.run("11 ms").fractions[4] > 0.03


def test_a_pulse_that_is_over_already_is_pointed_out():
    ours = simulation().run("5 ms")
    pulse = {"waveform": "pulse", "amplitude": [0, 0, "2 kV/cm"], "duration": "1 ms"}
    ours.set_load({"field": pulse | {"start": "5 ms"}})
    assert ours.diagnostics == []
    with pytest.warns(ferrokin.FerrokinWarning):
        ours.set_load({"field": pulse})
    assert [each.code for each in ours.diagnostics] == ["load-is-over"]


def test_a_table_that_is_over_begins_now_if_its_start_is_set_back():
    ours = simulation().run("5 ms")
    load = {"table": {"time": [0, 1, 2], "field_z": [0, 4, 0]}, "units": {"time": "ms", "field_z": "kV/cm"}}
    ours.set_load(load | {"start": "-5 ms"})
    assert ours.diagnostics == []
    # The triangle's mean is the 2 kV/cm of the first load.
    assert ours.run("8 ms").fractions[4] == pytest.approx(0.2 + 0.007 * GAIN, abs=0.001)
    with pytest.warns(ferrokin.FerrokinWarning):
        ours.set_load(load)
    assert [each.code for each in ours.diagnostics] == ["load-is-over"]


@pytest.mark.parametrize(
    "name", ["grid", "material", "potential", "initial", "film", "nucleation", "numerics", "step", "backend", "solver"]
)
def test_no_assignment_to_a_part_is_ignored(name):
    ours = simulation().run("1 ms")
    with pytest.raises(AttributeError, match="cannot be replaced"):
        setattr(ours, name, 0.5)


def test_laws_a_backend_and_labels_of_ones_own_can_be_assigned():
    ours = simulation()
    ours.backend, ours.label = "numpy", "mine"
    ours.kinetics = {"180": Sticky("2e-9 m/(s*Pa)")}
    assert ours.run("25 ms").fractions[4] == pytest.approx(0.2 + 0.05 * GAIN, abs=0.001)
    assert "on numpy" in repr(ours) and ours.label == "mine"


def test_stages_are_counted():
    counts = ferrokin.read_case("laminate", {"grid.shape": [96, 96]}).simulation().run(1.0).counts
    assert counts["steps"] < counts["stages"] <= 5 * counts["steps"]


def test_a_case_holds_objects_and_their_fields_can_be_replaced(tmp_path):
    own = case({"kinetics.180": Sticky("1e-9 m/(s*Pa)"), "initial": create("pattern", "flat-wall", variants=[5, 6])})
    doubled = own.replace({"kinetics.180.mobility": "2e-9 m/(s*Pa)", "time.end": 25 * UNITS.ms})
    assert doubled.objects == ["kinetics.180", "initial"]
    run = ferrokin.run_case(doubled, tmp_path, pictures=False)
    assert run.history["fraction_5"][-1] == pytest.approx(0.5 + 0.05 * GAIN, abs=0.001) and run.unit("time") == "s"
    longer = ferrokin.resume(tmp_path, until="30 ms", simulation=doubled.simulation(), pictures=False)
    assert longer.history["fraction_5"][-1] == pytest.approx(0.5 + 0.06 * GAIN, abs=0.001)
    with pytest.raises(InputError, match=r"kinetics\.180: is a Python object"):
        doubled.to_toml()


@dataclasses.dataclass
class Sawtooth:
    amplitude: Components
    period: Time

    def shape(self):
        return Polyline(0.0, [(0.0, 0.0), (self.period, 1.0)], self.period)


def test_an_outside_waveform_serves_by_name_and_as_an_object(monkeypatch):
    register(monkeypatch, "waveform", "sawtooth", Sawtooth)
    table = {"waveform": "sawtooth", "amplitude": [0, 0, "4 kV/cm"], "frequency": "40 Hz"}
    for field in (table, Sawtooth([0, 0, "4 kV/cm"], "25 ms")):
        ours = case({"load.field": field}).simulation().run("50 ms")
        assert ours.fractions[4] == pytest.approx(0.2 + 0.05 * GAIN, abs=0.002)


def test_an_outside_sample_has_its_own_control_and_column(tmp_path):
    class Plate(Sample):
        """Electrodes 0.1 mm apart, along z."""

        quantities = (ferrokin.Quantity("bias", "bias"),)

        def prepare(self, grid, material, medium, scales):
            self.gap = scales.parse("0.1 mm", "length")
            return self

        def scales(self, scales):
            return ferrokin.Scales({**scales.table, "bias": (scales.factor("electric_field*length"), "V")})

        def controls(self, medium):
            bias = ferrokin.interfaces.Field("bias", "bias", "", "scalar", solved=False)
            return ferrokin.interfaces.Controls(medium, (bias,), np.eye(medium.components)[:, -1:] / self.gap)

        def measure(self, load, means):
            return {"bias": load[-1:] * self.gap}

    run = ferrokin.record(simulation(plate=Plate(), load={"bias": "20 V"}), tmp_path, "50 ms", 1, pictures=False)
    assert run.history["fraction_5"][-1] == pytest.approx(0.2 + 0.05 * GAIN, abs=0.001)
    assert (run.unit("bias"), run.history["bias"][-1]) == ("V", pytest.approx(20))


def test_a_run_as_a_dataset_has_units_and_reads_only_the_frames_asked_for(tmp_path):
    run = ferrokin.run_case(case({"film.thickness": "5 um", "load": {"voltage": "-1 V"}}), tmp_path, pictures=False)
    (tmp_path / "frames" / "000001.h5").unlink()
    data = run.to_xarray()
    assert data.phi.dims == ("time", "variant", "x", "y", "z") and data.stress.attrs["units"] == "Pa"
    assert (data.x.values[1], data.z.values[0], data.x.attrs["units"]) == (
        pytest.approx(1.5e-6),
        pytest.approx(2.5e-6),
        "m",
    )
    last = data.sel(time=0.05, method="nearest")
    assert float(last.phi.sel(variant=5).mean()) == pytest.approx(0.2 + 0.05 * GAIN, abs=0.001)
    assert float(last.electric_field.sel(component="z").mean()) == pytest.approx(2e5)
    picked = data.polarization.isel(time=[2, 0], x=[30, 5], component=2, y=0, z=0)
    np.testing.assert_array_equal(picked, [run.field("polarization", frame)[2, [30, 5], 0, 0] for frame in (2, 0)])
    assert math.isclose(float(picked[0, 1]), 0.26)


@pytest.mark.parametrize("grip", [{"stretch": 0.002}, {"stretch": "0.2 %"}, Grip(0.002, "1 GPa"), Grip("0.2 %")])
def test_a_bare_strain_is_the_true_strain_as_in_the_load(monkeypatch, grip):
    register(monkeypatch, "table", "grip", Grip)
    ours = simulation(grip=grip)
    assert ours.processes["grip"].stretch * ours.scales.factor("strain") == pytest.approx(0.002)
    assert ours.diagnostics == []


def test_a_strain_in_quotes_is_told_to_lose_them(monkeypatch):
    register(monkeypatch, "table", "grip", Grip)
    with pytest.raises(InputError, match=r"grip\.stretch: .*Remove the quotes"):
        simulation(grip={"stretch": "0.002"})


@pytest.mark.parametrize("first", ["1e-9 m/(s*Pa)", 1e-9 * UNITS("m/s/Pa")])
def test_a_law_with_units_that_is_altered_in_place_takes_effect(first):
    law = Sticky(first)
    ours = simulation(kinetics={"180": law}).run("10 ms")
    law.mobility = 0
    assert ours.run("20 ms").fractions[4] - 0.2 == pytest.approx(0.01 * GAIN, rel=0.02)
    law.mobility = "3e-9 m/(s*Pa)"
    assert ours.run("30 ms").fractions[4] - 0.2 == pytest.approx(0.04 * GAIN, rel=0.02)
    assert ours.kinetics["180"].mobility * ours.scales.factor("mobility") == pytest.approx(3e-9)
    assert ours.diagnostics == []
    law.threshold = 5.0
    with pytest.raises(ferrokin.RunError, match=r"kinetics\.180\.threshold: .*ambiguous"):
        ours.run("31 ms")


def test_only_the_law_that_is_in_use_is_followed():
    old, new = Sticky("1e-9 m/(s*Pa)"), Sticky("1e-9 m/(s*Pa)")
    ours = simulation(kinetics={"180": old})
    ours.set_kinetics({"180": new})
    ours.set_kinetics({"90": "zero"})
    old.mobility, new.mobility = 0, "2e-9 m/(s*Pa)"
    assert ours.run("25 ms").fractions[4] == pytest.approx(0.2 + 0.05 * GAIN, abs=0.001)


@pytest.mark.parametrize("in_place", [False, True])
def test_a_new_law_of_bare_numbers_is_pointed_out(in_place):
    law = Sticky("1e-9 m/(s*Pa)")
    ours = simulation(kinetics={"180": law})
    with pytest.warns(ferrokin.FerrokinWarning):
        if in_place:
            law.mobility = 2e-9
        else:
            ours.set_kinetics({"180": Sticky(2e-9)})
        ours.means()
    assert [(each.code, each.key) for each in ours.diagnostics] == [("units", "kinetics.180")]


@pytest.mark.filterwarnings("ignore::ferrokin.FerrokinWarning")
def test_a_law_may_return_its_speeds_with_a_unit():
    speed = 0.1 * UNITS("mm/s")
    ours = simulation(kinetics={"180": lambda force: speed * np.tanh(force / 5e-4)})
    force = 2 * 0.26 * 2e5 / ours.scales.factor("force")
    gain = 2 * 1e-4 * math.tanh(force / 5e-4) / 100e-6
    assert ours.run("50 ms").fractions[4] == pytest.approx(0.2 + 0.05 * gain, abs=0.001)


@pytest.mark.filterwarnings("ignore::pint.UnitStrippedWarning", "ignore:__array__")
def test_a_law_that_returns_no_speed_is_pointed_out():
    mobility = UNITS("m/s/Pa")
    assert codes_at_start(plate(lambda force: mobility * force)) == ["units"]


@pytest.mark.parametrize(
    "use",
    [
        lambda: simulation().run(3e-3).run(4e-3),
        lambda: list(simulation().frames(3e-3, 1)),
        lambda: simulation(step=1e-4),
        lambda: check_process(lambda: simulation(grip=Grip("1 %")), 3e-3, only=["outputs"]),
    ],
    ids=["run", "frames", "step", "check"],
)
def test_a_bare_time_among_units_is_pointed_out_once(use):
    with pytest.warns(ferrokin.FerrokinWarning) as caught:
        use()
    assert [each.message.code for each in caught] == ["units"]


@pytest.mark.filterwarnings("error::ferrokin.FerrokinWarning")
def test_the_times_of_a_case_and_of_a_check_need_no_warning():
    assert case().simulation().run(case().end).fractions[4] == pytest.approx(0.2 + 0.05 * GAIN, abs=0.001)
    assert check_process(lambda: simulation(grip=Grip("1 %")), "1 ms", only=["outputs"])[0].status == "passed"


def test_a_simulation_with_units_is_stored_in_si_even_for_a_bare_time(tmp_path):
    with pytest.warns(ferrokin.FerrokinWarning):
        run = ferrokin.record(simulation(), tmp_path, 2.0, 1, pictures=False)
    assert (run.unit("time"), run.times[-1]) == ("s", pytest.approx(2.0 * 2 * 6e-6 / math.pi))
    assert [(each.code, each.key) for each in run.diagnostics] == [("units", "until")]


def late_pulse(amplitude):
    return {"field": Pulse([0, 0, amplitude], duration="10 ms", start="20 ms")}


def test_a_run_whose_load_was_replaced_goes_on_only_under_that_load(tmp_path):
    first = simulation().run("10 ms")
    first.set_load(late_pulse("-1 kV/cm"))
    ferrokin.record(first, tmp_path, "15 ms", 1, pictures=False)
    again = simulation()
    with pytest.raises(InputError, match="set_load"):
        ferrokin.resume(tmp_path, until="30 ms", simulation=again)
    # At the checkpoint, this pulse is zero too.
    other = simulation()
    other.set_load(late_pulse("1 kV/cm"))
    with pytest.raises(InputError, match="set_load"):
        ferrokin.resume(tmp_path, until="30 ms", simulation=other)
    assert ferrokin.open_run(tmp_path).status == "finished"

    again.set_load(late_pulse("-1 kV/cm"))
    run = ferrokin.resume(tmp_path, until="30 ms", simulation=again, pictures=False)
    assert run.history["fraction_5"][-1] - 0.2 == pytest.approx(0.005 * GAIN, rel=0.03) and run.diagnostics == []

    again.set_load({"field": [0, 0, "2 kV/cm"]})
    with warns("changed-load", "load"):
        run = ferrokin.resume(tmp_path, until="40 ms", simulation=again, pictures=False)
    assert run.history["fraction_5"][-1] - 0.2 == pytest.approx(0.015 * GAIN, rel=0.03)


def test_the_columns_of_a_load_table_may_come_from_pint():
    table = {"time": [0, 50] * UNITS.ms, "field_z": np.array([0, 4]) * UNITS("kV/cm")}
    for ours in (simulation(load={"table": table}), case({"load": {"table": table}}).simulation()):
        assert ours.run("50 ms").fractions[4] == pytest.approx(0.2 + 0.05 * GAIN, abs=0.002)
    with pytest.raises(InputError, match=r"load\.table\.field_z: .*wrong dimension"):
        simulation(load={"table": table | {"field_z": [0, 4] * UNITS.V}})
    with pytest.raises(InputError, match=r"load\.table\.time: .*has no units"):
        plate(load={"table": {"time": table["time"], "field_y": [0, 1]}})


@pytest.mark.parametrize("field", [[0, 0, "6 kV/cm"], [0, 0, 6] * UNITS("kV/cm")])
def test_a_load_function_that_returns_a_unit_is_told_what_to_return(field):
    with pytest.raises(InputError, match=r"load\.field: .*function .*scales\.parse"):
        simulation(load={"field": lambda time: field})


@pytest.mark.slow
def test_the_report_draws_the_outputs_of_processes_and_a_strain_in_per_cent(tmp_path):
    class Gauge(ferrokin.Process):
        quantities = (ferrokin.Quantity("stretch", "strain"), ferrokin.Quantity("drift", "speed", ("x", "y")))
        drift = (1e-3, 2e-3)

        def react(self, state):
            self.stretch = 0.002 / state.setup.scales.factor("strain")

    run = ferrokin.record(simulation(gauge=Gauge()), tmp_path / "with", "1 ms", 1)
    assert (run.directory / "processes.png").exists()
    assert "outputs of the processes" in (run.directory / "report.html").read_text(encoding="utf-8")
    (picture,) = ProcessOutputs().pictures(run)
    picture.draw(figure := Figure())
    drawn = {ax.get_ylabel(): ax.lines[0].get_ydata()[-1] for ax in figure.axes}
    assert drawn == pytest.approx({"stretch (%)": 0.2, "drift x (mm/s)": 1.0, "drift y (mm/s)": 2.0})
    film = case({"film.thickness": "5 um", "load": {"voltage": "-1 V"}, "time.end": "1 ms"})
    assert not list(ProcessOutputs().pictures(ferrokin.run_case(film, tmp_path / "without", pictures=False)))
