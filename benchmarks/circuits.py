"""A film in its circuit, against closed forms and SciPy: python -m benchmarks.circuits [NAME ...]

The film is 10 nm of HZO, with an area of 400 µm². The reference is written in SI, apart from the product.
"""

import itertools
import math
import sys
import tempfile
import warnings

import numpy as np
from scipy.integrate import solve_ivp, trapezoid
from scipy.optimize import brentq

import ferrokin
from benchmarks.accuracy import Result, report

EPSILON_0, ELECTRON, BOLTZMANN = 8.854e-12, 1.602176634e-19, 1.380649e-23
P0, KAPPA, THICKNESS, AREA = 0.195, 45.0, 10e-9, 400e-12
LAYER, LAYER_KAPPA = 0.5e-9, 25.0
DOMAIN, TEMPERATURE = 100e-9, 298.0
PERIOD, AMPLITUDE = 1e-3, 4.0
UNITS = {"resistance": "ohm", "series_capacitance": "F", "parallel_capacitance": "F", "leakage": "ohm"}
SILICON = {"acceptors": "1e17 cm^-3"}


def rounded_root(excess):
    """√excess, but smooth within 10⁻⁵ of the threshold. On the infinite slope there, SciPy stalls or strays."""
    excess = max(excess, 0.0)
    return excess**2 / (excess**3 + 2e-5**3) ** 0.5


LAWS = {
    "merz": (
        {"law": "merz", "speed": "1 m/s", "activation": "8 MV/cm"},
        lambda field: math.exp(-8e8 / max(field, 1.0)),
    ),
    "threshold": (
        {"law": "sqrt-threshold", "mobility": "1e-9 m/(s*Pa)", "threshold": "1 MV/cm"},
        lambda field: 1e-9 * 2 * P0 * 1e8 * rounded_root((field / 1e8) ** 2 - 1),
    ),
}
"""Each law's table, and its speed in a field."""


def capacitance(layer=LAYER):
    """Of a unit area of the film and its dead layer, with no wall moving."""
    return EPSILON_0 / (THICKNESS / KAPPA + layer / LAYER_KAPPA)


def circuit(**elements):
    """The table for elements in SI."""
    return {"area": f"{AREA} m^2"} | {
        name: f"{value} {UNITS[name]}" if name in UNITS else value for name, value in elements.items()
    }


def one_cell(elements, law="merz", layer=LAYER, **tables):
    """A poled cell of the mixture, under a triangle of voltage. With None for `elements` it has no circuit."""
    film = {"thickness": f"{THICKNESS} m"}
    if layer:
        film["top"] = {"layer": f"{layer} m", "permittivity": LAYER_KAPPA}
    defaults = {
        "grid": {"shape": [1, 1, 1], "spacing": "1 um"},
        "material": {"name": "HZO", "coupling": "electrostatic" if layer else "uniform"},
        "film": film,
        "walls": {"domain_size": f"{DOMAIN} m"},
        "kinetics": {"180": LAWS[law][0]},
        "initial": {"pattern": "single-domain", "variant": 1},
        "load": {"voltage": {"waveform": "triangle", "amplitude": f"{AMPLITUDE} V", "period": f"{PERIOD} s"}},
        "time": {"end": f"{PERIOD} s"},
    }
    if elements is not None:
        defaults["circuit"] = circuit(**elements)
    return ferrokin.Case.from_dict(defaults | tables)


def flat_walls(elements, load, end, law, **tables):
    """Two drawn walls, 400 nm apart, in a film with bare electrodes that is seen from above."""
    defaults = {
        "grid": {"shape": [160, 1, 1], "spacing": "5 nm"},
        "material": {"name": "HZO", "coupling": "uniform"},
        "film": {"thickness": f"{THICKNESS} m"},
        "walls": {"energy": 0, "width": "40 nm"},
        "kinetics": {"180": law},
        "initial": {"pattern": "flat-wall", "variants": [1, 2]},
        "circuit": circuit(**elements),
        "load": load,
        "time": {"end": f"{end} s"},
    }
    return ferrokin.Case.from_dict(defaults | tables)


def history(case):
    with tempfile.TemporaryDirectory() as folder:
        return dict(ferrokin.run_case(case, f"{folder}/run", pictures=False).history)


def stepped(case):
    """The time, the film's voltage and its charge after each step, in SI."""
    simulation, factor = case.simulation(), case.scales.factor
    rows = []
    while simulation.time < case.end:
        simulation.step(case.end)
        means = simulation.means()
        rows.append([simulation.time, means["voltage"][0], means["charge"][0]])
    return np.transpose(rows) * [[factor("time")], [factor("voltage")], [factor("charge")]]


def silicon_charge(potential, acceptors=1e23):
    """The charge on the gate of p-type silicon, in the form with the Debye length that textbooks give."""
    thermal, permittivity = BOLTZMANN * TEMPERATURE / ELECTRON, 11.7 * EPSILON_0
    debye, bending = math.sqrt(permittivity * thermal / (ELECTRON * acceptors)), potential / thermal
    shape = math.expm1(-bending) + bending + (1e16 / acceptors) ** 2 * (math.expm1(bending) - bending)
    return math.copysign(math.sqrt(2 * max(shape, 0.0)) * permittivity * thermal / debye, potential)


def triangle(time):
    return AMPLITUDE * 2 / math.pi * math.asin(math.sin(2 * math.pi * time / PERIOD))


def reference(elements, law, times, layer=LAYER, source=triangle):
    """V and Q of one cell. The unknowns are the share of +z, the charge that has come, and that which has leaked."""
    speed, film = LAWS[law][1], capacitance(layer)
    permittivity = EPSILON_0 * KAPPA
    resistance = elements.get("resistance", 0.0) * AREA
    whole = film + elements.get("parallel_capacitance", 0.0) / AREA

    def series(charge):
        drop = charge * AREA / elements.get("series_capacitance", math.inf)
        if "semiconductor" in elements:
            drop += brentq(lambda potential: silicon_charge(potential) - charge, -3, 3, xtol=1e-14)
        return drop

    def bound(up):
        """Q at V = 0."""
        return -film * P0 * (2 * up - 1) * THICKNESS / permittivity

    def balanced(up, leaked, applied):
        def excess(charge):
            return (charge - leaked - bound(up)) / whole + series(charge) - applied

        return brentq(excess, -5, 5, xtol=1e-15)

    def read(time, state):
        up, charge, leaked = state
        if not resistance:
            charge = balanced(up, leaked, source(time))
        voltage = (charge - leaked - bound(up)) / whole
        return voltage, bound(up) + film * voltage, charge

    def rates(time, state):
        up = state[0]
        voltage, own, charge = read(time, state)
        field = -(own + P0 * (2 * up - 1)) / permittivity
        growth = speed(abs(field)) / DOMAIN * (1 - up if field > 0 else -up)
        current = (source(time) - voltage - series(charge)) / resistance if resistance else 0.0
        return growth, current, voltage / (AREA * elements.get("leakage", math.inf))

    def jacobian(time, state):
        """SciPy's own takes ever larger steps in an unknown that nothing depends on."""
        shifted = np.array([rates(time, state + step) for step in 1e-9 * np.eye(3)])
        return (shifted - rates(time, state)).T / 1e-9

    start = [1.0, balanced(1.0, 0.0, 0.0), 0.0]
    options = {"rtol": 1e-7, "atol": 1e-10, "max_step": times[-1] / 200, "dense_output": True, "jac": jacobian}
    solution = solve_ivp(rates, (0, times[-1]), start, "Radau", **options)
    assert solution.success
    return np.transpose([read(time, solution.sol(time))[:2] for time in times])


def cell_errors(elements, law="merz", layer=LAYER):
    """The largest errors of V and of Q, as shares of their swings, and the number of steps."""
    times, *found = stepped(one_cell(elements, law, layer))
    exact = reference(elements, law, times, layer)
    return *(np.abs(found - exact).max(axis=1) / np.ptp(exact, axis=1)), len(times)


ELEMENTS = {
    "a resistor": {},
    "with a capacitor in series": {"series_capacitance": 100e-12},
    "with one in parallel": {"parallel_capacitance": 20e-12},
    "with a leak": {"leakage": 2e7},
    "with a semiconductor": {"semiconductor": SILICON},
}
ELEMENTS["with all of them"] = {name: value for each in ELEMENTS.values() for name, value in each.items()}


def with_lag(share):
    """The resistor whose RC with the frozen film is this share of the run."""
    return {"resistance": share * PERIOD / (capacitance() * AREA)}


def cells():
    for law, (name, elements) in itertools.product(LAWS, ELEMENTS.items()):
        alone = stepped(one_cell(None, law)).shape[1]
        lags = (0, 1e-9, 1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 1, 10)
        voltage, charge, steps = np.max([cell_errors(with_lag(lag) | elements, law) for lag in lags], axis=0)
        yield Result(f"one cell, {law}, {name}, RC up to 10 of the run: worst error of V", voltage, 0, 0.01)
        yield Result("    of Q", charge, 0, 0.01)
        yield Result("    most steps ÷ those with no circuit", steps / alone, 0, 3)


def charge_balance(rows, elements):
    """The integral of the source's current ÷ what the film and the parallel capacitor gain, and the leak loses."""
    time, voltage = rows["time"], rows["voltage"]
    held = AREA * rows["charge"] + elements.get("parallel_capacitance", 0.0) * voltage
    leaked = trapezoid(voltage, time) / elements.get("leakage", math.inf)
    return trapezoid(rows["source_current"], time) / (held[-1] - held[0] + leaked)


def charges():
    for lag in (0, 1e-9, 1e-3, 0.1, 10):
        elements = with_lag(lag) | ELEMENTS["with all of them"]
        rows = history(one_cell(elements, time={"end": f"{0.4 * PERIOD} s"}))
        yield Result(
            f"RC = {lag:g} of a period: ∫ I dt ÷ what is held and leaked", charge_balance(rows, elements), 1, 1e-3
        )


def frozen_error(**tables):
    """The largest error of V = V₀ (1 − exp(−t/RC)), as a share of V₀."""
    lag = 1e4 * capacitance(0) * AREA
    rows = history(flat_walls({"resistance": 1e4}, {"voltage": "1 V"}, 5 * lag, {"law": "zero"}, **tables))
    return np.abs(rows["voltage"] + np.expm1(-rows["time"] / lag)).max()


def wall_resistor_error(volts=1.0, **tables):
    """The same for walls that act as the resistor H w/(4 P² μ A), behind one as large. They do not meet."""
    resistance = THICKNESS * 400e-9 / (4 * P0**2 * 1e-9 * AREA)
    lag, law = resistance * capacitance(0) * AREA / 2, {"law": "linear", "mobility": "1e-9 m/(s*Pa)"}
    rows = history(flat_walls({"resistance": resistance}, {"voltage": f"{volts} V"}, 8 * lag, law, **tables))
    return np.abs(2 * rows["voltage"] / volts + np.expm1(-rows["time"] / lag)).max()


def inverse_law_error(current, **tables):
    """The largest error of V in the second half of a run under a constant current, which sets the walls' speed."""
    end, speed = 0.8 * P0 * AREA / current, current * 400e-9 / (2 * P0 * AREA)
    rows = history(flat_walls({}, {"current": f"{current} A"}, end, LAWS["merz"][0], **tables))
    return np.abs(rows["voltage"][rows["time"] > end / 2] / (THICKNESS * 8e8 / -math.log(speed)) - 1).max()


def closed_forms():
    for coupling in ("uniform", "electrostatic"):
        material = {"name": "HZO", "coupling": coupling}
        yield Result(
            f"frozen walls behind a resistor, {coupling}: error of V", frozen_error(material=material), 0, 0.01
        )
        for volts in (1.0, 0.01):
            yield Result(
                f"    walls as a resistor, at {volts} V", wall_resistor_error(volts, material=material), 0, 0.01
            )
        for current in (1e-6, 1e-8):
            yield Result(f"    under {current} A", inverse_law_error(current, material=material), 0, 0.01)
    rows = history(ferrokin.read_case("voltage-dip"))
    exact = (2 * P0 + capacitance(0) * rows["voltage"][-1]) * AREA
    charge = trapezoid(rows["source_current"], rows["time"])
    yield Result("drawn nuclei: ∫ I dt ÷ (2 P A + C ΔV)", charge / exact, 1, 0.01)


def semiconductor_error():
    """The largest error of the charge at each row's surface potential. Also the range of that potential."""
    rows = history(one_cell({"semiconductor": SILICON}))
    potential = rows["surface_potential"]
    return np.abs(rows["charge"] / [silicon_charge(each) for each in potential] - 1).max(), potential


def semiconductor():
    error, potential = semiconductor_error()
    yield Result(f"silicon from {potential.min():.2f} to {potential.max():.2f} V: error of the charge", error, 0, 0.005)


CHECKS = [closed_forms, semiconductor, charges, cells]

if __name__ == "__main__":
    warnings.simplefilter("ignore")
    chosen = [check for check in CHECKS if check.__name__ in sys.argv[1:] or not sys.argv[1:]]
    report(result for check in chosen for result in check())
