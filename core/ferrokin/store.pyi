# The names that `ferrokin.forwarding` gives this module, for type checkers and the manual.

from ferrokin_lab.runner.readings import differing_laws as differing_laws
from ferrokin_lab.runner.readings import sample_laws as sample_laws
from ferrokin_lab.store import Run as Run
from ferrokin_lab.store import open_run as open_run
from ferrokin_lab.store.files import write_whole as write_whole
from ferrokin_lab.store.folder import names_in as names_in
from ferrokin_lab.store.folder import remove_listed as remove_listed
from ferrokin_lab.store.frame_files import copy_input as copy_input
from ferrokin_lab.store.frame_files import frame_differences as frame_differences
from ferrokin_lab.store.frame_files import frame_phi as frame_phi
from ferrokin_lab.store.lock import lock_folder as lock_folder
