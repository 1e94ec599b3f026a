# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin.interfaces.drive import NUDGE as NUDGE
from ferrokin.interfaces.drive import SWING_SHARE as SWING_SHARE
from ferrokin.interfaces.drive import Drive as Drive
from ferrokin.interfaces.drive import LoadReader as LoadReader
from ferrokin.interfaces.drive import Signal as Signal
from ferrokin.interfaces.drive import along_slope as along_slope
from ferrokin.loads.binding import bind_load as bind_load
from ferrokin.loads.binding import load_files as load_files
from ferrokin.loads.binding import load_from_case as load_from_case
from ferrokin.loads.function import Function as Function
from ferrokin.loads.values import check_allowed as check_allowed
from ferrokin_loads.forc import Forc as Forc
from ferrokin_loads.pund import Pund as Pund
from ferrokin_loads.sequence import Sequence as Sequence
from ferrokin_loads.waveforms import Pulse as Pulse
from ferrokin_loads.waveforms import Sine as Sine
from ferrokin_loads.waveforms import Step as Step
from ferrokin_loads.waveforms import Triangle as Triangle
