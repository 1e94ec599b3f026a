"""The conversions that need no pint agree with pint's."""

import itertools
import subprocess
import sys

import pint
import pytest

from ferrokin import InputError
from ferrokin.metric import PREFIXES, SYMBOLS, metric_unit
from ferrokin.units import to_si

COMPOUND = "kV/cm MV/m uC/cm^2 mJ/m^2 mN/m MJ/m^3 GPa*nm m/(s*Pa) nm^4/(J*us) 1/ns V*A/kHz S/cm 1/(ohm*m) mA/V pC/N m/V"


@pytest.mark.slow
def test_every_pair_of_units_converts_as_in_pint():
    registry = pint.UnitRegistry()
    wanted = [*SYMBOLS, *COMPOUND.split(), "A*s", "C/V", "V/A", "N*m"]
    given = [*(prefix + symbol for prefix in PREFIXES for symbol in SYMBOLS), *COMPOUND.split()]
    given += ["m/(s MPa)", "kV cm^-1", "N m/s", "m^-3/cm^-4"]
    units = {text: registry.parse_units(text) for text in [*given, *wanted]}
    for unit, other in itertools.product(given, wanted):
        assert metric_unit(unit) and metric_unit(other)
        if units[unit].dimensionality == units[other].dimensionality:
            expected = registry.convert(1.0, units[unit], units[other])
            assert to_si(f"1 {unit}", other) == pytest.approx(expected, rel=1e-14, abs=0), (unit, other)
        else:
            with pytest.raises(InputError, match="wrong dimension"):
                to_si(f"1 {unit}", other)


@pytest.mark.parametrize("unit", ["", "min", "m/s*s/s", "m/s*Pa", "m/(s", "m/s Pa", "m/s^0", "M/S", "m/", "2*m/s"])
def test_other_forms_are_left_to_pint(unit):
    assert metric_unit(unit) is None


@pytest.mark.slow
def test_a_case_in_the_usual_units_does_not_load_pint():
    script = "import sys, ferrokin; ferrokin.read_case('capacitor'); sys.exit('pint' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
