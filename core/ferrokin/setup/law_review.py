"""Find laws that are accepted, but do not get or give what their author most likely meant."""

import difflib
from collections.abc import Iterator

from ferrokin.diagnostics import Diagnostic
from ferrokin.interfaces import Setup, WallGroup, law_arguments
from ferrokin.laws import ALWAYS_OFFERED, law_function, law_inputs, returned_unit, with_inner_laws
from ferrokin.parameters.checker import dimensions
from ferrokin.parameters.signature import parameters_of, takes_scales

_MISSPELT = 0.8
"""The likeness from which a name is taken for a misspelling. One slip in a word of five letters reaches it."""


def law_warnings(setup: Setup) -> Iterator[Diagnostic]:
    """The warnings about the arguments and the results of the laws."""
    offered = {*ALWAYS_OFFERED, *law_inputs(setup.medium, setup.quantities).typical}
    for group in setup.rules.groups:
        if group.key:
            yield from _unfilled_arguments(group, offered)
            yield from _wrong_unit(group)
            if setup.scales:
                yield from _unconverted_temperature(group)


def _unfilled_arguments(group: WallGroup, offered: set[str]) -> Iterator[Diagnostic]:
    arguments = law_arguments(law_function(with_inner_laws(group.law)[-1]))
    # Beside `temperature`, an argument `temperature0` is a constant of the law.
    unasked = sorted(offered - arguments.keys())
    for name in sorted(arguments.keys() - offered):
        for meant in difflib.get_close_matches(name.casefold(), unasked, n=1, cutoff=_MISSPELT):
            text = (
                f"the argument `{name}` of {group.name} keeps its default, because nothing has that name. If it is "
                f"meant to be `{meant}`, rename it. If not, bind it with functools.partial."
            )
            yield Diagnostic("unfilled-argument", text, group.case_key)


def _wrong_unit(group: WallGroup) -> Iterator[Diagnostic]:
    unit = returned_unit(group.function)
    if unit:
        text = (
            f"{group.name} returns {unit}, which is no speed, so its numbers are taken as they are. The force that it "
            "gets is dimensionless. Annotate its parameters, as with `Mobility`, to have them converted."
        )
        yield Diagnostic("units", text, group.case_key)


def _unconverted_temperature(group: WallGroup) -> Iterator[Diagnostic]:
    """With neither the scales nor an energy among its parameters, a law can have k_B T only in SI."""
    law = with_inner_laws(group.law)[-1]
    declared = {name for parameter in parameters_of(type(law)).values() for name in dimensions(parameter.annotation)}
    if "volume" not in declared or takes_scales(type(law)) or any("energy" in name for name in declared):
        return
    if "temperature" in law_arguments(law_function(law)):
        text = (
            f"{group.name} has a `Volume`, which is dimensionless in a run, so force × volume is not in joules. For "
            "k_B T, give the class a field `scales`, and call `self.scales.thermal_energy(temperature)`."
        )
        yield Diagnostic("units", text, group.case_key)
