"""`ferrokin bench`."""

from pathlib import Path
from typing import Annotated

import typer


def command(
    backend: Annotated[list[str] | None, typer.Option(help="A backend to time. The default is all.")] = None,
    size: Annotated[
        list[str] | None, typer.Option(help="A grid, such as 256 or 128x128x128. The defaults are 128 and 256.")
    ] = None,
    threads: Annotated[list[int] | None, typer.Option(help="Threads. The defaults are 1 and all.")] = None,
    ranks: Annotated[list[int] | None, typer.Option(help="Processes, started by mpiexec. The default is 1.")] = None,
    repeats: Annotated[int, typer.Option(min=2, help="How often each part is timed.")] = 5,
    cold: Annotated[bool, typer.Option("--cold", help="Start from empty caches, to time compilation.")] = False,
    json: Annotated[Path | None, typer.Option(help="Write the timings to this new file.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw them in this new PNG file.")] = None,
) -> None:
    """Time the backends side by side.

    Each of --backend, --size, --threads and --ranks may be given more than once.
    """
    from ferrokin.errors import RunError
    from ferrokin_lab.cli.bench import plan, report

    report.check_targets(json, plot)
    jobs, skipped = plan.make_jobs(backend, size, threads, ranks)
    results = plan.run_jobs(jobs, skipped, repeats, cold)
    report.print_table(results)
    if json:
        report.write_json(results, json)
    if plot:
        report.draw(results, plot)
    if results["failed"]:
        raise RunError("some timings failed; the reasons are above.")
