"""Settings for every test."""

import os
import signal

# Tests run in several processes at once, so each keeps to one thread unless it asks for more.
os.environ.setdefault("FERROKIN_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("MPLBACKEND", "Agg")
# MPI traffic stays on this machine.
os.environ.update(UCX_TLS="self,sm", UCX_NET_DEVICES="lo", HYDRA_IFACE="lo")
# A shell's background jobs ignore Ctrl-C, which some tests send.
signal.signal(signal.SIGINT, signal.default_int_handler)
