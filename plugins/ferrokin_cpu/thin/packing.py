"""Hand a named tuple of arrays to a kernel for the price of one number.

At every call Numba finds the type of each array in a tuple, and then unpacks it. For the fifty arrays of a thin-wall
pass that takes as long as the work on several hundred pairs. Here it is done once, and the result is kept.
"""

from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba import types
from numba.extending import NativeValue, intrinsic, models, register_model, unbox

from ferrokin_cpu.compiler import kernel

Values = TypeVar("Values")


class _PackedType(types.NamedTuple):
    """Within a kernel it is the named tuple itself."""

    def __init__(self, plain: types.BaseNamedTuple) -> None:
        super().__init__(plain.types, plain.instance_class)
        self.name = f"Packed{self.name}"


register_model(_PackedType)(models.TupleModel)


@unbox(_PackedType)
def _unbox(kind: _PackedType, packed: Any, unboxer: Any) -> NativeValue:
    builder, python = unboxer.builder, unboxer.pyapi
    number = python.object_getattr_string(packed, "_address")
    address = builder.bitcast(python.long_as_voidptr(number), unboxer.context.get_value_type(kind).as_pointer())
    python.decref(number)
    return NativeValue(builder.load(address))


@intrinsic
def _write(_: Any, words: Any, values: Any) -> Any:
    """Write a value as a kernel holds it, if there is room. Returns the bytes that it needs."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array, value = context.make_array(words)(context, builder, arguments[0]), arguments[1]
        size = context.get_constant(types.intp, context.get_abi_sizeof(value.type))
        with builder.if_then(builder.icmp_signed("<=", size, builder.mul(array.nitems, array.itemsize))):
            builder.store(value, builder.bitcast(array.data, value.type.as_pointer()))
        return size

    return types.intp(words, values), generate


@kernel
def _pack(words: np.ndarray, values: Any) -> int:
    return int(_write(words, values))


class _Packed:
    def __init__(self, values: Any) -> None:
        self._values = values
        self._words = np.zeros(_pack(np.zeros(0, np.int64), values) // 8 + 1, np.int64)
        _pack(self._words, values)
        self._address = self._words.ctypes.data
        self._numba_type_ = _PackedType(numba.typeof(values))
        vars(self).update(values._asdict())

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy has arrays of its own, at other addresses."""
        return _Packed, (self._values,)


def packed(values: Values) -> Values:
    """A stand-in for a named tuple, for Python and for kernels. It shares the arrays, and no field may be replaced."""
    return cast("Values", _Packed(values))


@intrinsic
def with_shape(_: Any, array: Any, shape: Any) -> Any:
    """In a kernel, a matrix of the same memory. If its shape is a constant, one register serves for all of its rows."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        view = context.make_array(array)(context, builder, arguments[0])
        view.shape = arguments[1]
        row_bytes = builder.mul(builder.extract_value(arguments[1], 1), view.itemsize)
        view.strides = builder.insert_value(view.strides, row_bytes, 0)
        return view._getvalue()

    return array(array, types.UniTuple(types.intp, 2)), generate
