"""Run a simulation into a folder, or resume one."""

from ferrokin.forwarding import forward

__getattr__, __dir__, __all__ = forward(__name__)
