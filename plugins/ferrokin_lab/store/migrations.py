"""Bring what formats 1 and 2 stored into the form of format 3, as it is read."""

from collections.abc import Mapping
from typing import Any

from ferrokin.interfaces import Quantity
from ferrokin_lab.store.results import ResultUnits


def migrated_manifest(content: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of `run.json`. The older formats had a fixed set of quantities, which followed from their other keys."""
    content = dict(content)
    fields, film = content["fields"], content.get("film")
    listed = [(field["name"], field["components"], True) for field in fields]
    listed += [(name, components, True) for name, components in content["properties"].items()]
    listed += [(field["conjugate"], field["components"], False) for field in fields]
    if film:
        listed += [("voltage", [""], False), ("charge", [""], False)]
    quantities = {name: Quantity(name, name, tuple(components), per_cell) for name, components, per_cell in listed}
    for name, source in content.pop("rates", {}).items():
        quantities[name] = Quantity(name, components=quantities[source].components, rate_of=source)
    units = ResultUnits.stored(content["scales"])
    content["quantities"] = [units.entry(quantity) for quantity in quantities.values()]
    content["periodic"] = [True] * (len(content["shape"]) - 1) + [not film]
    content["processes"] = None
    return content


def migrated_checkpoint(state: Mapping[str, Any]) -> Mapping[str, Any]:
    """The entries of a checkpoint. Nuclei were then the only process, and format 1 took only plain steps."""
    if "processes" in state:
        return state
    return {"stages": state["steps"], "allowed_stages": 0, **state, "processes": {"nucleation": state.get("sites", {})}}
