"""The one table of the public modules that only forward names, and of where each name lives.

A name is imported when it is first used. So `import ferrokin` takes no time, and the core needs no other package until
a user asks for one. The `.pyi` file beside each of these modules repeats its names for type checkers.
"""

from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec

HOMES: dict[str, dict[str, tuple[str, ...]]] = {
    "ferrokin": {
        "ferrokin.diagnostics": ("Diagnostic",),
        "ferrokin.errors": ("FerrokinError", "FerrokinWarning", "InputError", "RunError"),
        "ferrokin.grid": ("Grid",),
        "ferrokin.hooks": ("hookimpl",),
        "ferrokin.initial": ("InitialArray",),
        "ferrokin.interfaces": (
            "Backend",
            "EnergyModel",
            "FieldSolver",
            "KineticRelation",
            "Potential",
            "Process",
            "Quantity",
            "Sample",
        ),
        "ferrokin.interfaces.fine_domains": ("FineDomains",),
        "ferrokin.numerics": ("Numerics",),
        "ferrokin.registry": ("create",),
        "ferrokin.simulation": ("Simulation",),
        "ferrokin.snapshot": ("Snapshot",),
        "ferrokin.units": ("Scales",),
        "ferrokin_film": ("Film",),
        "ferrokin_lab.case": ("Case", "read_case"),
        "ferrokin_lab.report.stored": ("write_report",),
        "ferrokin_lab.runner": ("record", "resume", "run_case"),
        "ferrokin_lab.store": ("Run", "open_run"),
        "ferrokin_devices.ageing": ("Ageing",),
        "ferrokin_devices.bias": ("Bias",),
        "ferrokin_devices.circuit": ("Circuit",),
        "ferrokin_devices.inert": ("Inert",),
        "ferrokin_nucleation.nucleation": ("Nucleation",),
        "ferrokin_studies.convergence": ("converge",),
        "ferrokin_studies.fitting": ("fit",),
        "ferrokin_studies.sweeps": ("sweep",),
        "ferrokin_tables.starts.picture": ("InitialPicture",),
    },
    "ferrokin.case": {"ferrokin_lab.case": ("Case", "read_case"), "ferrokin_lab.examples": ("examples",)},
    "ferrokin.commands": {
        "ferrokin.launcher": ("launched",),
        "ferrokin.shell": ("shell_word",),
        "ferrokin_lab.cli.options": ("CaseArgument", "SetOption"),
        "ferrokin_lab.cli.settings": ("parse_variations", "read_with_settings"),
    },
    "ferrokin.display": {
        "ferrokin_lab.plots.progress": ("reporting",),
        "ferrokin_lab.plots.snapshots": ("plot_snapshot", "snapshot_png"),
    },
    "ferrokin.junctions": {"ferrokin_studies.junctions": ("Junction", "find_junctions")},
    "ferrokin.loads": {
        "ferrokin.loads.binding": ("bind_load", "load_files", "load_from_case"),
        "ferrokin.interfaces.drive": ("NUDGE", "SWING_SHARE", "Drive", "LoadReader", "Signal", "along_slope"),
        "ferrokin.loads.values": ("check_allowed",),
        "ferrokin.loads.function": ("Function",),
        "ferrokin_loads.forc": ("Forc",),
        "ferrokin_loads.pund": ("Pund",),
        "ferrokin_loads.sequence": ("Sequence",),
        "ferrokin_loads.waveforms": ("Pulse", "Sine", "Step", "Triangle"),
    },
    "ferrokin.loops": {"ferrokin_studies.analyses.hysteresis": ("Cycle", "summarise", "units")},
    "ferrokin.plotting": {
        "ferrokin_lab.pictures.drawing": ("draw_run",),
        "ferrokin_studies.analyses.switching": ("plot_switching",),
        "ferrokin_lab.plots.canvas": ("CURVE_COLOURS", "new_axes", "png_bytes"),
        "ferrokin_lab.plots.curves": ("plot_fractions", "plot_law"),
        "ferrokin_lab.plots.domains": ("plot_domains",),
        "ferrokin_lab.plots.frames": ("frame_images", "plot_frame"),
        "ferrokin_lab.plots.section": ("Section",),
    },
    "ferrokin.plotting.loops": {"ferrokin_studies.analyses.loop_plots": ("plot_loops",)},
    "ferrokin.plotting.movie": {"ferrokin_lab.pictures.movie": ("write_movie",)},
    "ferrokin.reports": {
        "ferrokin_lab.analysis.base": ("Analysis",),
        "ferrokin_lab.analysis.calling": ("collect_results",),
        "ferrokin_lab.analysis.numbers": ("laboratory_unit",),
        "ferrokin_lab.analysis.picture": ("Picture",),
        "ferrokin_lab.analysis.series": ("Series",),
        "ferrokin_lab.analysis.table": ("Table",),
        "ferrokin_lab.report.study": ("StudyReport",),
        "ferrokin_lab.store.report_file": ("find_report",),
    },
    "ferrokin.runner": {"ferrokin_lab.runner": ("record", "resume", "run_case")},
    "ferrokin.store": {
        "ferrokin_lab.runner.readings": ("differing_laws", "sample_laws"),
        "ferrokin_lab.store": ("Run", "open_run"),
        "ferrokin_lab.store.files": ("write_whole",),
        "ferrokin_lab.store.folder": ("names_in", "remove_listed"),
        "ferrokin_lab.store.frame_files": ("copy_input", "frame_differences", "frame_phi"),
        "ferrokin_lab.store.lock": ("lock_folder",),
    },
    "ferrokin.studies": {
        "ferrokin_studies.analyses.pund": ("PundCharge", "pund_charge"),
        "ferrokin_studies.convergence": ("Convergence", "Trial", "converge"),
        "ferrokin_studies.domains": ("Domains", "measure_domains"),
        "ferrokin_studies.fitting": ("Estimate", "Fit", "FittedSet", "fit"),
        "ferrokin_studies.fitting.formulas": ("Formula",),
        "ferrokin_studies.reversal.density": ("PreisachDensity", "forc_density"),
        "ferrokin_studies.sweeps": ("Sweep", "SweepRow", "sweep"),
    },
    "ferrokin.tables": {
        "ferrokin_tables.choice": ("NoHeader",),
        "ferrokin_tables.reader": ("read_table",),
        "ferrokin_tables.table": ("Table", "keyed"),
    },
    "ferrokin_cli.main": {"ferrokin_lab.cli.main": ("main",)},
}
"""For each forwarding module, the modules that hold its names."""


def forward(module: str) -> tuple[Callable[[str], object], Callable[[], list[str]], list[str]]:
    """The `__getattr__`, `__dir__` and `__all__` of a module of the table.

    In a package, the modules below it are attributes too, so they need no import of their own.
    """
    home_of = {name: home for home, names in HOMES[module].items() for name in names}

    def get(name: str) -> object:
        if name in home_of:
            return getattr(import_module(home_of[name]), name)
        is_package = "__path__" in vars(import_module(module))
        if is_package and name.isidentifier() and not name.startswith("_") and find_spec(f"{module}.{name}"):
            return import_module(f"{module}.{name}")
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return get, lambda: sorted(home_of), sorted(home_of)
