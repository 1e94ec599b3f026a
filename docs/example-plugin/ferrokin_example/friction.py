"""A wrapper, which adds a key to every law."""

from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from annotated_types import Ge

from ferrokin.interfaces import Force


@dataclass(frozen=True)
class WithFriction:
    """V = law(|f| − friction) above the friction, and 0 below it. The inner law must depend on the force alone.

    Attributes:
        inner_law: The law that the rest of the table describes.
        friction: The force that is lost before that law acts.
    """

    inner_law: Any
    friction: Annotated[Force, Ge(0)] = 0.0

    def velocity(self, force: np.ndarray) -> np.ndarray:
        return self.inner_law.velocity(np.sign(force) * np.maximum(np.abs(force) - self.friction, 0.0))
