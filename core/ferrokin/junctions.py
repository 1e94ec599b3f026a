"""Find the points where three or more domains meet."""

from ferrokin.forwarding import forward

__getattr__, __dir__, __all__ = forward(__name__)
