"""Vectors of 16 numbers for Numba kernels.

LLVM does not vectorise loops over many arrays, because it cannot rule out overlap. With this type a kernel
says so itself. LLVM maps it to whatever registers the machine has. Arrays are C-contiguous, are indexed by
a tuple, and must have room for a whole vector. Arithmetic on mixed precisions is done in double.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from ferrokin_cpu.compiler import inline

WIDTH = 16
SHORT = 8
"""The width of `load_short`, which is one cache line."""
Lanes = Any
"""The annotation of such a vector."""

_INDEX = ir.IntType(32)


class _Vector(types.Type):
    def __init__(self, dtype: Any, width: int = WIDTH) -> None:
        self.dtype = dtype
        self.width = width
        super().__init__(name=f"Lanes({dtype}, {width})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(manager.lookup(kind.dtype).get_value_type(), kind.width))


def _shuffle(builder: Any, vector: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, len(picks)), picks))


def _convert(context: Any, builder: Any, value: Any, source: Any, target: _Vector) -> Any:
    vector = context.get_value_type(target)
    if not isinstance(source, _Vector):
        scalar = context.cast(builder, value, source, target.dtype)
        return _shuffle(builder, builder.insert_element(vector(ir.Undefined), scalar, _INDEX(0)), [0] * target.width)
    if source == target:
        return value
    return builder.fpext(value, vector) if target.dtype == types.float64 else builder.fptrunc(value, vector)


def _address(context: Any, builder: Any, signature: Any, arguments: Any, count: int) -> Any:
    kind, index_kind = signature.args[:2]
    assert kind.layout == "C"
    array = context.make_array(kind)(context, builder, arguments[0])
    parts = zip(cgutils.unpack_tuple(builder, arguments[1]), index_kind, strict=True)
    index = [context.cast(builder, value, source, types.intp) for value, source in parts]
    pointer = cgutils.get_item_pointer(context, builder, kind, array, index)
    return builder.bitcast(pointer, ir.VectorType(context.get_value_type(kind.dtype), count).as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The numbers that start at array[index]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, WIDTH), align=4)

    return _Vector(array.dtype)(array, index), generate


@intrinsic
def load_short(_: Any, array: Any, index: Any) -> Any:
    """The same for a vector of `SHORT` numbers. It does not mix with longer ones."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, SHORT), align=4)

    return _Vector(array.dtype, SHORT)(array, index), generate


@intrinsic
def load_doubled(_: Any, array: Any, index: Any) -> Any:
    """Half as many numbers, each twice, to multiply the two parts of complex numbers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        half = builder.load(_address(context, builder, signature, arguments, WIDTH // 2), align=4)
        return _shuffle(builder, half, [lane // 2 for lane in range(WIDTH)])

    return _Vector(array.dtype)(array, index), generate


@intrinsic
def gather(_: Any, array: Any, places: Any) -> Any:
    """The numbers of a flat array at the first `WIDTH` of these places."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        assert array.layout == places.layout == "C"
        values = context.make_array(array)(context, builder, arguments[0]).data
        indices = context.make_array(places)(context, builder, arguments[1]).data
        vector = context.get_value_type(signature.return_type)(ir.Undefined)
        for lane in map(_INDEX, range(WIDTH)):
            place = builder.load(builder.gep(indices, [lane]))
            vector = builder.insert_element(vector, builder.load(builder.gep(values, [place])), lane)
        return vector

    return _Vector(array.dtype)(array, places), generate


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write a vector, or one number to every lane, at array[index]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        width = value.width if isinstance(value, _Vector) else WIDTH
        vector = _convert(context, builder, arguments[2], signature.args[2], _Vector(array.dtype, width))
        builder.store(vector, _address(context, builder, signature, arguments, width), align=4)
        return context.get_dummy_value()

    return types.none(array, index, value), generate


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start to bring array[index] into the cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = builder.bitcast(_address(context, builder, signature, arguments, 1), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        # For reading, into the second level of the cache, as data.
        builder.call(function, [address, _INDEX(0), _INDEX(2), _INDEX(1)])
        return context.get_dummy_value()

    return types.none(array, index), generate


@intrinsic
def like(_: Any, array: Any, value: Any) -> Any:
    """A number or a vector, as a vector in the array's precision."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _convert(context, builder, arguments[1], signature.args[1], signature.return_type)

    return _Vector(array.dtype)(array, value), generate


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """One number of a vector."""
    return vector.dtype(vector, types.intp), lambda context, builder, _, args: builder.extract_element(*args)


@inline
def lane_sum(vector: Lanes) -> float:
    """The sum of a vector's numbers, in order."""
    total = 0.0
    for index in range(WIDTH):
        total += lane(vector, index)
    return total


def _lanewise(operation: Callable[..., Any], *kinds: Any) -> Any:
    """The signature and code of an operation on vectors and numbers, all brought to one type."""
    result = max((kind for kind in kinds if isinstance(kind, _Vector)), key=lambda kind: kind.dtype.bitwidth)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return operation(builder, *(_convert(context, builder, value, kind, result) for value, kind in pairs))

    return result(*kinds), generate


def _llvm(name: str) -> Callable[..., Any]:
    def call(builder: Any, *values: Any) -> Any:
        vector = values[0].type
        suffix = "f64" if isinstance(vector.element, ir.DoubleType) else "f32"
        kind = ir.FunctionType(vector, [vector] * len(values))
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{vector.count}{suffix}"), values
        )

    return call


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a × b + c."""
    return _lanewise(_llvm("fmuladd"), a, b, c)


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    return _lanewise(_llvm("sqrt"), a)


@intrinsic
def magnitude(_: Any, a: Any) -> Any:
    return _lanewise(_llvm("fabs"), a)


@intrinsic
def times_i(_: Any, a: Any) -> Any:
    """i × complex numbers whose two parts lie side by side."""

    def operation(builder: Any, vector: Any) -> Any:
        signs = ir.Constant(vector.type, [-1.0, 1.0] * (WIDTH // 2))
        return builder.fmul(_shuffle(builder, vector, [lane ^ 1 for lane in range(WIDTH)]), signs)

    return _lanewise(operation, a)


@intrinsic
def mirrored(_: Any, a: Any) -> Any:
    """The conjugates of such complex numbers, in the reverse order."""

    def operation(builder: Any, vector: Any) -> Any:
        signs = ir.Constant(vector.type, [1.0, -1.0] * (WIDTH // 2))
        return builder.fmul(_shuffle(builder, vector, [(WIDTH - 1 - lane) ^ 1 for lane in range(WIDTH)]), signs)

    return _lanewise(operation, a)


def _pick(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), then, otherwise)


@intrinsic
def if_above(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """`then` where a > b, and `otherwise` elsewhere."""
    return _lanewise(_pick, a, b, then, otherwise)


@intrinsic
def larger(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(lambda builder, x, y: _pick(builder, x, y, x, y), a, b)


@intrinsic
def smaller(_: Any, a: Any, b: Any) -> Any:
    return _lanewise(lambda builder, x, y: _pick(builder, x, y, y, x), a, b)


def _define(python_operator: Any, instruction: str) -> None:
    def operation(builder: Any, a: Any, b: Any) -> Any:
        return getattr(builder, instruction)(a, b)

    @type_callable(python_operator)
    def _(context: Any) -> Any:
        def result(a: Any, b: Any) -> Any:
            return _lanewise(operation, a, b)[0] if isinstance(a, _Vector) or isinstance(b, _Vector) else None

        return result

    @lower_builtin(python_operator, _Vector, _Vector)
    @lower_builtin(python_operator, _Vector, types.Number)
    @lower_builtin(python_operator, types.Number, _Vector)
    def _generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _lanewise(operation, *signature.args)[1](context, builder, signature, arguments)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
