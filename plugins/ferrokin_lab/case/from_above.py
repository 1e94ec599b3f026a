"""Tell a case that is seen from above if it solves fields to no purpose."""

from typing import Any

from ferrokin.checks.occurrence import starting_variants
from ferrokin.interfaces import Block, Medium, WallRules


def idle_field_remarks(arguments: dict[str, Any], cell: Block, medium: Medium, rules: WallRules) -> dict[str, str]:
    """The warning by its kind, or nothing. `arguments` are those of `Simulation`, and have no fault."""
    from ferrokin_ferro.from_above import solves_from_above, uniform_field_remark

    if not solves_from_above(cell.grid, medium):
        return {}
    variants = starting_variants(arguments["initial"], cell.grid, rules)
    if arguments["nucleation"] is not None:
        variants |= set(arguments["nucleation"].bind(cell, medium, rules, arguments["load"]).variants)
    remark = uniform_field_remark(medium, rules, arguments["load"], variants)
    if remark is None:
        return {}
    return {"idle-fields": remark}
