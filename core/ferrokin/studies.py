"""Studies of many runs, and measures of their results."""

from ferrokin.forwarding import forward

__getattr__, __dir__, __all__ = forward(__name__)
