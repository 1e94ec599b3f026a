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
    if content.get("case") is not None:
        content["nucleates"] = any(key.startswith("nucleation.") for key in content["case"])
    return content | _analyses_of(content)


def _analyses_of(content: Mapping[str, Any]) -> dict[str, Any]:
    """The older formats did not list what analyses had added to a run, because that was always the same."""
    tables = []
    if content["period"]:
        tables.append("cycles.csv")
    if content.get("film") and content["film"]["tip"]:
        tables.append("radius.csv")
    warnings = dict(content.get("warnings", {}))
    if "switching" in warnings:
        warnings["picture-kept"] = warnings.pop("switching")
    return {"tables": tables, "analysis_warnings": sorted(warnings.keys() & {"no-loop"}), "warnings": warnings}


def migrated_checkpoint(state: Mapping[str, Any]) -> Mapping[str, Any]:
    """The entries of a checkpoint. Nuclei were then the only process, and format 1 took only plain steps."""
    if "processes" in state:
        return state
    return {"stages": state["steps"], "allowed_stages": 0, **state, "processes": {"nucleation": state.get("sites", {})}}
