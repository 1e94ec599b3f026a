"""Case files, stored runs, the runner, hysteresis figures and the pictures of a run.

Users reach these through `ferrokin`, as in `ferrokin.run_case`.
"""
