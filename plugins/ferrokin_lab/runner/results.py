"""Add the tables and the warnings of the analyses to a run that has ended."""

from ferrokin.diagnostics import Diagnostic
from ferrokin.simulation import Simulation
from ferrokin_lab.analysis.calling import Analyses
from ferrokin_lab.store import Run
from ferrokin_lab.store.files import write_whole
from ferrokin_lab.store.folder import is_users, kept_text, remove_listed
from ferrokin_lab.store.held_folder import HeldFolder
from ferrokin_lab.store.manifest import Manifest


def add_results(
    folder: HeldFolder, manifest: Manifest, simulation: Simulation, status: str, failure: str | None
) -> None:
    """Replace what analyses gave when the run last ended. The caller must write the manifest afterwards."""
    run = Run(folder.path)
    run.status, run.failure = status, failure
    analyses = Analyses(run)
    found = _write_tables(folder, manifest, analyses.csv_files())
    if not failure:
        found += analyses.diagnostics()
    for kind in manifest.analysis_warnings:
        simulation.warnings.pop(kind, None)
        manifest.warnings.pop(kind, None)
    manifest.analysis_warnings = []
    for warning in [*found, *analyses.failures]:
        kind = warning.code
        while kind in manifest.warnings or kind in simulation.warnings:
            kind += f"-{len(manifest.analysis_warnings) + 1}"
        manifest.analysis_warnings.append(kind)
        simulation.warn(kind, Diagnostic(warning.code, folder.readable(warning.text), warning.key))


def _write_tables(folder: HeldFolder, manifest: Manifest, files: dict[str, bytes]) -> list[Diagnostic]:
    """Returns a warning for each table whose name a file of the user's has."""
    kept = [name for name in files if is_users(folder.path, name, manifest.tables)]
    names = [name for name in files if name not in kept]
    # A table that is not made again would end where the run ended before.
    listed = names + remove_listed(folder.path, [name for name in manifest.tables if name not in names])
    if listed != manifest.tables:
        # They are listed first, so that a kill leaves none that the manifest does not know.
        manifest.tables = listed
        manifest.write(folder.path)
    for name in names:
        write_whole(folder.path / name, files[name])
    return [Diagnostic("table-kept", kept_text(name)) for name in kept]
