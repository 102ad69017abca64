"""The `cubeci` command."""

import gc
import os
import runpy
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from cubeci_core.analysis.options import SWITCH
from cubeci_core.analysis.result import Result
from cubeci_core.analysis.run import analyse, read_for
from cubeci_core.analysis.settings import OPTIONS, Option, Settings
from cubeci_core.explain.findings import findings
from cubeci_core.export.csv_files import csv_text
from cubeci_core.export.files import write_files
from cubeci_core.indicators.catalogue import FAMILIES
from cubeci_core.support.errors import CubeError, counted, unknown
from cubeci_core.support.version import __version__
from cubeci_core.support.work import terminal_progress

_HELP = """\
Usage: cubeci [STREAMLIT FLAGS]        Open the app, as in: cubeci --server.port 8600
       cubeci intervals FILE [FLAGS]   Print a cube's confidence intervals as CSV
       cubeci intervals --help         List its flags and indicators
       cubeci --version"""


def _flag(option: Option) -> click.Option:
    names = [f"--{option.flag}", option.name]
    if option.form is SWITCH:
        return click.Option(names, is_flag=True, help=option.help)
    return click.Option(names, multiple=True, metavar=option.form.metavar, help=option.description)


@click.command(
    params=[_flag(option) for option in OPTIONS.values()],
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="\n\n".join(
        f"{family}: {', '.join(i.name for i in members)}" for family, members in FAMILIES.items()
    ),
)
@click.argument("file", type=click.Path(path_type=Path))
@click.option(
    "--out", type=click.Path(path_type=Path), metavar="FILE", help="Write the table here."
)
@click.option(
    "--report", type=click.Path(path_type=Path), metavar="FILE", help="Write an HTML report here."
)
def intervals(file: Path, out: Path | None, report: Path | None, **flags: Any) -> None:
    """Print bootstrap confidence intervals for the cube in FILE, as CSV."""
    given: dict[str, Any] = {
        name: texts is True or OPTIONS[name].parse(texts) for name, texts in flags.items() if texts
    }
    settings = Settings(**given)
    paths = [path.resolve() for path in (file, out, report) if path]
    if len(set(paths)) < len(paths):
        raise CubeError("FILE, --out and --report must be different files, or one would be lost.")
    with terminal_progress(sys.stderr.isatty(), delay=1) as progress:
        cube = read_for(file, settings, progress)
        result = analyse(cube, settings, progress=progress)
    table = csv_text(result.table).encode()
    files = {out: table} if out else {}
    if report:
        from cubeci_core.export.report import Provenance, report_html

        files[report] = report_html(result, cube, Provenance.of_file(file)).encode()
    write_files(files)
    for remark in (*cube.notes, *_remarks(result)):
        click.echo(remark, err=True)
    if not out:
        # As bytes where possible, so that it is UTF-8 whatever the console's code page.
        click.echo(table if hasattr(sys.stdout, "buffer") else table.decode(), nl=False)


def _remarks(result: Result) -> list[str]:
    warnings = [
        f"{counted(len(f.results), 'group')}: {f.note}. {f.remedy}" for f in findings(result)
    ]
    return [*map(str, result.selection.removals), *result.remarks, *warnings]


def app_script() -> Path:
    """A wheel has the app in a folder beside this package, and a checkout at its top."""
    top = Path(__file__).resolve().parent.parent
    packaged = top / "cubeci_app" / "app.py"
    return packaged if packaged.exists() else top / "app.py"


def _on_loopback(arguments: list[str]) -> list[str]:
    """Streamlit would listen on every interface, and so show the app to the whole network."""
    flagged = any(word.partition("=")[0] == "--server.address" for word in arguments)
    if flagged or os.environ.get("STREAMLIT_SERVER_ADDRESS"):
        return arguments
    return ["--server.address", "127.0.0.1", *arguments]


def main(arguments: Sequence[str] | None = None) -> None:
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    gc.freeze()  # Spares every collection, and the exit, a walk through the imported modules.
    first = arguments[0] if arguments else "-"
    try:
        if first == "intervals":
            intervals.main(arguments[1:], "cubeci intervals", standalone_mode=False)
        elif first in ("-h", "--help", "--version"):
            click.echo(f"cubeci {__version__}" if first == "--version" else _HELP)
        elif first.startswith("-"):
            sys.argv = ["streamlit", "run", str(app_script()), *_on_loopback(arguments)]
            runpy.run_module("streamlit", run_name="__main__")
        else:
            raise unknown("command", first, ["intervals"])
    except (CubeError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else error
        click.echo(f"Error: {message}", err=True)
        sys.exit(2)
    except MemoryError:
        click.echo("Error: Out of memory. Use fewer groups or replicates, or --weight.", err=True)
        sys.exit(2)
    except click.Abort:
        sys.exit(130)
