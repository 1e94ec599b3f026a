"""A quantity that a Python object holds until a simulation with units takes that object."""

from collections.abc import Callable

from ferrokin.errors import InputError
from ferrokin.units import base_value


class Unscaled(float):
    """Stands for a quantity such as `"2 kV/cm"` while the scales are not known.

    As a number it is in SI, so that the object can compare its own parameters. The set-up makes the object again from
    the text. If the number reached an array instead, it would pass for a dimensionless one, so that is refused.
    """

    text: str

    def __new__(cls, text: str, value: float | None = None) -> "Unscaled":
        if value is None:
            value = base_value(text)
        made = super().__new__(cls, value)
        made.text = text
        return made

    def __reduce__(self) -> tuple[type, tuple[str, float]]:
        return Unscaled, (self.text, float(self))

    def __repr__(self) -> str:
        return repr(self.text)

    def __array_ufunc__(self, function: Callable[..., object], method: str, *inputs: object, **more: object) -> object:
        if any(getattr(value, "ndim", 0) for value in inputs):
            raise InputError(
                f"{self.text!r} has a unit, so the object that holds it works only as a part of a simulation with units"
            )
        plain = [float(value) if isinstance(value, Unscaled) else value for value in inputs]
        return getattr(function, method)(*plain, **more)


def _keeping_text(name: str) -> Callable[..., object]:
    def operation(self: Unscaled, *others: object) -> object:
        result = getattr(float, name)(self, *others)
        if isinstance(result, float):
            return Unscaled(self.text, result)
        return result

    return operation


# What is worked out from such a number is no safer than the number itself.
for _name in ("neg", "abs", "add", "radd", "sub", "rsub", "mul", "rmul", "truediv", "rtruediv", "pow"):
    setattr(Unscaled, f"__{_name}__", _keeping_text(f"__{_name}__"))
