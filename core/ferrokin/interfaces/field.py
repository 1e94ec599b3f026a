"""A field on which the energies depend."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

_COMPONENTS: dict[str, dict[int, tuple[str, ...]]] = {
    "scalar": {2: ("",), 3: ("",)},
    "vector": {2: ("x", "y"), 3: ("x", "y", "z")},
    "tensor": {2: ("xx", "yy", "xy"), 3: ("xx", "yy", "zz", "yz", "xz", "xy")},
}


@dataclass(frozen=True)
class Field:
    """A field on which the energies depend. The load sets its mean.

    Attributes:
        name: Its name in results, such as `"electric_field"`.
        load_key: Its key in `[load]`, such as `"field"`.
        conjugate: The name of −∂G/∂(this field), such as `"electric_displacement"`.
        kind: A solved `"vector"` has no curl, and its conjugate no divergence. A solved `"tensor"` has no
            divergence, and its conjugate is compatible. A `"scalar"` cannot be solved.
        solved: If false, the field equals the load everywhere.
        refusal: If not empty, the reason why a load other than zero is refused.
    """

    name: str
    load_key: str
    conjugate: str
    kind: Literal["scalar", "vector", "tensor"]
    solved: bool = True
    refusal: str = ""

    def components(self, ndim: int) -> tuple[str, ...]:
        return _COMPONENTS[self.kind][ndim]


def spans_of(fields: Sequence[Field], ndim: int) -> dict[str, slice]:
    """Where each field lies in the list of all their components, by its name."""
    ends = [0, *itertools.accumulate(len(field.components(ndim)) for field in fields)]
    return {field.name: slice(ends[index], ends[index + 1]) for index, field in enumerate(fields)}
