"""The `[nucleation]` table of a case."""

from typing import Any

from ferrokin.errors import Key
from ferrokin.parameters import BAD, Checker
from ferrokin.setup.law_tables import REVERSING, with_forces


def build_nucleation(check: Checker, table: Any, key: Key) -> Any:
    """The `Nucleation`, BAD, or None for an empty table. In a case with units, a field may stand for any force."""
    if table is BAD:
        return BAD
    if not table:
        return None
    from ferrokin_nucleation.growth.waiting import Waiting
    from ferrokin_nucleation.nucleation import Nucleation

    table = with_forces(check, Nucleation, table, key, REVERSING)
    typed = Checker().match(table, ["waiting"], key, strict=False).get("waiting")
    if typed is not None and isinstance(table[typed], dict):
        table = table | {typed: with_forces(check, Waiting, table[typed], (*key, typed), REVERSING)}
    return check.build(Nucleation, table, key)
