"""Schemes are refused by backends that lack them, and optional abilities have their effect."""

import pickle
import typing

import numpy as np
import pytest

import ferrokin
from ferrokin import FerrokinWarning, Grid, InputError, Numerics, Scales, Simulation
from ferrokin.interfaces import Piece
from ferrokin.interfaces.abilities import KnownForces, has
from ferrokin.numerics import SCHEMES
from ferrokin.simulation import stepper_of
from ferrokin_ferro import FlatWall, Piezoelectric
from ferrokin_numpy import NumpyBackend
from ferrokin_numpy.walls import PlainWalls
from ferrokin_potentials import MultiObstacle


def wall(backend, **options):
    options = {"kinetics": "linear", "initial": FlatWall((3, 4)), "load": {"field": [0, 0.2]}} | options
    return Simulation(Grid((48, 2), 0.25), potential=MultiObstacle(z=0.7, g=1), backend=backend, **options)


def test_every_name_of_a_scheme_has_a_record():
    assert set(typing.get_args(typing.get_type_hints(Numerics)["scheme"])) == set(SCHEMES)


def test_a_backend_refuses_a_scheme_that_it_does_not_list():
    class OnlyCorrected(NumpyBackend):
        schemes = ("corrected",)

    with pytest.raises(InputError, match=r'numerics\.scheme: the OnlyCorrected backend has no "fourier" scheme'):
        wall(OnlyCorrected(), numerics=Numerics(scheme="fourier"), step=1e-4)


def test_a_backend_with_its_own_walls_inherits_no_later_scheme():
    class Later(NumpyBackend):
        schemes = ("corrected", "fourier", "upwind")

    class OwnWalls(Later):
        def walls(self, block, medium, rules, phi):
            return PlainWalls(block, medium, rules, phi)

    class SameWalls(Later):
        pass

    assert OwnWalls.schemes == ("corrected", "fourier")
    assert SameWalls.schemes == Later.schemes


def test_an_ability_is_seen_through_a_wrapper_and_none_is_no_ability():
    class Law:
        known_forces = (0.1, 2.0)

    class Wrapper:
        def __getattr__(self, name):
            return getattr(Law, name)

    class Unknown:
        known_forces = None

    assert [has(law, KnownForces) for law in (Law(), Wrapper(), Unknown(), np.tanh)] == [True, True, False, False]


class CountingWalls(PlainWalls):
    steps = np.zeros((1, 1))

    def advance(self, step, junction_step):
        self.steps = self.steps + 1
        super().advance(step, junction_step)

    def checkpoint_arrays(self):
        return {"steps": Piece(self.steps.copy(), (0, 0), (1, 1))}

    def restore_arrays(self, arrays):
        self.steps = np.array(arrays["steps"][:])


class Counting(NumpyBackend):
    def walls(self, block, medium, rules, phi):
        return CountingWalls(block, medium, rules, phi)


def test_the_state_of_walls_survives_a_checkpoint_and_a_pickle(tmp_path):
    ferrokin.record(wall(Counting()), tmp_path / "run", 0.05, frames=1, pictures=False)
    resumed = wall(Counting())
    ferrokin.resume(tmp_path / "run", until=0.1, simulation=resumed, pictures=False)
    copy = pickle.loads(pickle.dumps(resumed))
    copy.start()
    assert (
        stepper_of(resumed).engine.walls.steps.item()
        == stepper_of(copy).engine.walls.steps.item()
        == resumed.counts["steps"]
        > 10
    )


def test_a_plugins_error_keeps_its_table_whatever_it_says(install):
    install(
        "fussy-law",
        """
        @dataclasses.dataclass
        class Fussy:
            def __post_init__(self):
                raise ferrokin.InputError("grid: this law wants a finer grid.")

        @ferrokin.hookimpl
        def ferrokin_kinetic_relations():
            return {"fussy": Fussy}
        """,
    )
    data = {
        "grid": {"shape": [32, 2], "spacing": 0.25},
        "walls": {"z": 1, "g": 1},
        "kinetics": {"180": {"law": "fussy"}, "90": {"law": "linear"}},
        "initial": {"pattern": "flat-wall"},
        "time": {"end": 1},
    }
    with pytest.raises(InputError) as caught:
        ferrokin.Case.from_dict(data)
    assert [fault.key for fault in caught.value.faults] == [("kinetics", "180")]


def test_a_plugin_that_starts_its_message_with_the_key_is_still_understood(install):
    source = """
        @dataclasses.dataclass
        class Slow:
            speed: float = 1.0
            other: float = 1.0

            def __post_init__(self):
                raise ferrokin.InputError("speed: too fast for this grid.")

        @ferrokin.hookimpl
        def ferrokin_kinetic_relations():
            return {"slow": Slow}
        """
    install("slow-law", source)
    with pytest.raises(InputError) as caught:
        ferrokin.create("law", "slow", speed=9, other="x")
    assert [fault.key for fault in caught.value.faults] == [("other",), ("speed",)]


def test_a_recorded_simulation_gives_the_times_of_its_warnings_in_its_units(tmp_path):
    scales = Scales.of(Piezoelectric(), "2 nm")
    simulation = wall("numpy").run(0.02)
    with pytest.warns(FerrokinWarning, match="at t = 0.02, early"):
        simulation.warn("early", "early.")
    run = ferrokin.record(simulation, tmp_path / "run", 0.04, frames=1, scales=scales, pictures=False)
    seconds = 0.02 * 2e-9 / (np.pi / 2)
    assert run.warnings == [f"at t = {seconds:.6g} s, early."]
    assert type(simulation.warnings["early"]) is str
