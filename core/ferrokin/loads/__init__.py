"""The load: the means of the fields, as functions of time.

`Simulation(load=...)` takes a mapping with the keys of `[load]`. Each field's value is a list of components, a
waveform, or a function of time. The whole load may also be one function of time that returns such lists by key.
"""

from ferrokin.forwarding import forward

__getattr__, __dir__, __all__ = forward(__name__)
