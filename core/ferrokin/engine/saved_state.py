"""Turn what a process saves into the arrays and the plain data of a checkpoint, and back, with nothing rounded."""

from collections import deque
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

import numpy as np

from ferrokin.interfaces import Block, Hold, Piece

_TYPE = "__type__"
"""The key that marks a table of plain data as standing for something else."""


class Unstorable(TypeError):
    """A value that a checkpoint cannot hold."""


class Packer:
    """Packs values. Arrays over the block become pieces, so that a run can go on with another number of ranks.

    Attributes:
        pieces: Those arrays, by the names that the packed data give them.
    """

    def __init__(self, block: Block, prefix: str) -> None:
        self.pieces: dict[str, Piece] = {}
        self._block = block
        self._prefix = prefix

    def pack(self, value: object) -> object:
        """Plain data that JSON keeps exactly."""
        if isinstance(value, np.generic):
            value = value.item()
        if value is None or isinstance(value, str | bool | int | float):
            return value
        if isinstance(value, list):
            return [self.pack(item) for item in value]
        if isinstance(value, tuple):
            return {_TYPE: "tuple", "items": self.pack(list(value))}
        if type(value) is deque:
            return {_TYPE: "deque", "items": self.pack(list(value)), "longest": value.maxlen}
        if type(value) is SimpleNamespace:
            return {_TYPE: "namespace", "items": self.pack(vars(value))}
        if isinstance(value, Mapping) and all(isinstance(key, str) and key != _TYPE for key in value):
            return {key: self.pack(item) for key, item in value.items()}
        if isinstance(value, Mapping):
            return {_TYPE: "dict", "items": self.pack(list(value.items()))}
        if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
            return self._array(value)
        if isinstance(value, np.random.Generator):
            return {_TYPE: "generator", "state": self.pack(value.bit_generator.state)}
        if isinstance(value, Hold):
            bounds = np.zeros((2, self._block.size))
            bounds[:, value.cell] = value.variant + 1, value.floor
            return {_TYPE: "hold", "bounds": self._array(bounds.reshape(2, *self._block.shape))}
        raise Unstorable(f"a {type(value).__name__}")

    def _array(self, array: np.ndarray) -> dict[str, object]:
        block = self._block
        leading = array.shape[: -len(block.shape)]
        if array.shape != (*leading, *block.shape) or not array.size:
            return {
                _TYPE: "array",
                "dtype": array.dtype.str,
                "shape": list(array.shape),
                "values": array.ravel().tolist(),
            }
        name = f"{self._prefix}{len(self.pieces)}"
        values = np.array(array, float).reshape(-1, *block.shape)
        self.pieces[name] = Piece(values, (0, *block.start), (len(values), *block.grid.shape))
        return {_TYPE: "cells", "dtype": array.dtype.str, "shape": list(leading), "name": name}


def unpack(packed: Any, arrays: Mapping[str, Any], block: Block) -> Any:
    """The value that `Packer.pack` was given. `arrays` has the whole of each piece, and is read only by slicing."""
    if isinstance(packed, list):
        return [unpack(item, arrays, block) for item in packed]
    if not isinstance(packed, dict):
        return packed
    table = {key: unpack(item, arrays, block) for key, item in packed.items()}
    match table.get(_TYPE):
        case "tuple":
            return tuple(table["items"])
        case "deque":
            return deque(table["items"], table["longest"])
        case "namespace":
            return SimpleNamespace(**table["items"])
        case "dict":
            return dict(table["items"])
        case "array":
            return np.array(table["values"], table["dtype"]).reshape(table["shape"])
        case "cells":
            values = np.array(arrays[table["name"]][(slice(None), *block.slices)], table["dtype"], order="C")
            return values.reshape(*table["shape"], *block.shape)
        case "generator":
            bits = getattr(np.random, table["state"]["bit_generator"])()
            bits.state = table["state"]
            return np.random.Generator(bits)
        case "hold":
            variant, floor = table["bounds"].reshape(2, -1)
            cell = np.flatnonzero(variant)
            return Hold(cell, variant[cell].astype(int) - 1, floor[cell])
    return table
