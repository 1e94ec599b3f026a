"""The entry point of the command, under its released name."""

from ferrokin.forwarding import forward

__getattr__, __dir__, __all__ = forward(__name__)
