"""What was read from each table of a case."""

from collections.abc import Iterator

from ferrokin.interfaces.abilities import Wraps, has
from ferrokin.loads import Drive
from ferrokin_ferro.grains import Grains
from ferrokin_ferro.grains.angle_table import TABLE_KEYS, AngleTable
from ferrokin_ferro.grains.orientation_files import read_orientations
from ferrokin_kinetics import Tabulated
from ferrokin_lab.case.tables import Parts
from ferrokin_loads.trace import Trace
from ferrokin_tables.table import Summary


def _traces(drive: Drive) -> Iterator[Trace]:
    for _, signal in drive._signals:
        if isinstance(signal, Trace):
            yield signal
        # A voltage or an imposed strain is a drive of its own, which is mapped to the fields.
        controls = getattr(signal, "controls", None)
        if isinstance(controls, Drive):
            yield from _traces(controls)


def table_summaries(parts: Parts) -> dict[str, Summary]:
    """A section of the description for each table, by its title."""
    sections = {}
    for trace in _traces(parts.arguments["load"]):
        sections["Table of the load"] = trace.summary
    for name, law in parts.arguments["kinetics"].items():
        if has(law, Wraps):
            law = law.inner_law
        if isinstance(law, Tabulated):
            sections[f"Table of kinetics.{name}"] = law._data.summary
    grains = getattr(parts.arguments["material"], "grains", None)
    if isinstance(grains, Grains) and grains.orientation_file is not None:
        options = {key: value for key, value in vars(grains).items() if key in TABLE_KEYS}
        orientations = read_orientations(grains.orientation_file, **options)
        if isinstance(orientations, AngleTable):
            sections["Table of orientations"] = orientations.summary
    return sections
