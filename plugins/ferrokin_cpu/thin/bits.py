"""Tests and choices that take no branch. Which cells lie in a wall is too irregular for the processor to predict."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

FLAGS_AT_ONCE = 64


def _as_bits(builder: Any, truths: Any) -> Any:
    """A vector of truth values as a whole number. The machine is taken to be little-endian."""
    return builder.zext(builder.bitcast(truths, ir.IntType(truths.type.count)), ir.IntType(64))


@intrinsic
def positive_bits(_: Any, vector: Any) -> Any:
    """A whole number whose bit i says whether lane i is above zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _as_bits(builder, builder.fcmp_ordered(">", arguments[0], arguments[0].type(None)))

    return types.int64(vector), generate


@intrinsic
def flag_bits(_: Any, flags: Any, start: Any) -> Any:
    """The same for the `FLAGS_AT_ONCE` bytes from flags[start]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.VectorType(ir.IntType(8), FLAGS_AT_ONCE)
        first = builder.gep(context.make_array(flags)(context, builder, arguments[0]).data, [arguments[1]])
        loaded = builder.load(builder.bitcast(first, kind.as_pointer()), align=1)
        return _as_bits(builder, builder.icmp_unsigned("!=", loaded, kind(None)))

    return types.int64(flags, types.int64), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The place of the lowest bit that is set, or 64."""
    return types.int64(types.int64), lambda context, builder, _, args: builder.cttz(args[0], ir.IntType(1)(0))


@intrinsic
def only_if(_: Any, condition: Any, value: Any) -> Any:
    """The value, or else zero."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(64)
        masked = builder.and_(builder.bitcast(arguments[1], word), builder.sext(arguments[0], word))
        return builder.bitcast(masked, ir.DoubleType())

    return types.float64(types.boolean, types.float64), generate
