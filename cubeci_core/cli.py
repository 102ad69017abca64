"""The `cubeci` command."""

import os
import runpy
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import pandas as pd

from cubeci_core.analysis.options import SWITCH
from cubeci_core.analysis.rarefaction import CURVE_OPTIONS, curve_caveats, curves_table, for_curves
from cubeci_core.analysis.resolve import plan_for
from cubeci_core.analysis.result import selection_remarks
from cubeci_core.analysis.run import analyse, compute_intervals, prepare, read_for
from cubeci_core.analysis.settings import LINK_OPTIONS, OPTIONS, Option, Settings
from cubeci_core.analysis.trends.differences import Differences, trends_or_differences
from cubeci_core.analysis.trends.table import (
    TREND_OPTIONS,
    Trends,
    TrendTable,
    fit_trends,
    trend_plan,
    with_years,
)
from cubeci_core.explain.account import Account
from cubeci_core.explain.given_advice import GivenAdvice, advice_on, advice_on_caveats
from cubeci_core.explain.presentation import Presentation
from cubeci_core.explain.understanding import remarks_on_visits
from cubeci_core.export.csv_files import csv_text
from cubeci_core.export.files import write_files
from cubeci_core.indicators.catalogue import FAMILIES
from cubeci_core.intervals.kinds.catalogue import kinds_offered
from cubeci_core.intervals.kinds.community import COMMUNITY
from cubeci_core.support.errors import CubeError, counted, unknown
from cubeci_core.support.output import print_bytes
from cubeci_core.support.version import __version__
from cubeci_core.support.work import Progress, terminal_progress

_HELP = """\
Usage: cubeci [STREAMLIT FLAGS]        Open the app, as in: cubeci --server.port 8600
       cubeci intervals FILE [FLAGS]   Print a cube's confidence intervals as CSV
       cubeci trends FILE [FLAGS]      Print its trends, in percent a year, as CSV
       cubeci curves FILE [FLAGS]      Print its rarefaction curves as CSV
       cubeci intervals --help         List the flags and indicators
       cubeci --version"""


def _flag(option: Option) -> click.Option:
    """Make click's flag for an option."""
    names = [f"--{option.flag}", option.name]
    if option.form is SWITCH:
        return click.Option(names, is_flag=True, help=option.help)
    return click.Option(names, multiple=True, metavar=option.form.metavar, help=option.description)


def _command(options: Iterable[Option]) -> Callable[[Callable[..., None]], click.Command]:
    """Make the decorator for a command that takes a file, these options, --out and --report."""
    path = click.Path(path_type=Path)
    families = (
        f"{family}: {', '.join(i.name for i in members)}" for family, members in FAMILIES.items()
    )
    return click.command(
        params=[
            click.Argument(["file"], type=path),
            *map(_flag, options),
            click.Option(["--out"], type=path, metavar="FILE", help="Write the table here."),
            click.Option(
                ["--report"], type=path, metavar="FILE", help="Write an HTML report here."
            ),
        ],
        context_settings={"help_option_names": ["-h", "--help"]},
        epilog="\n\n".join(families),
    )


@_command(OPTIONS.values())
def intervals(file: Path, out: Path | None, report: Path | None, **flags: Any) -> None:
    """Print bootstrap confidence intervals for the cube in FILE, as CSV."""
    settings = _settings(flags, file, out, report)
    page = None
    with terminal_progress(sys.stderr.isatty(), delay=1) as progress:
        cube = read_for(file, settings, progress)
        result = analyse(cube, settings, progress=progress)
        if report:
            fitted = None
            if result.plan.has_trends and not result.plan.compares_groups:
                plan = trend_plan(result.plan)
                fitted = fit_trends(prepare(plan), plan, progress)
            page = _report(Presentation(result.settings, result, fitted), file, "intervals")
    remarks = [
        *Account.of(result.selection).lines,
        *remarks_on_visits(result.selection),
        *result.remarks,
        *_summed_up(advice_on(result), "group"),
    ]
    _deliver(result.table, [*cube.notes, *remarks], out, report, page)


@_command(TREND_OPTIONS)
def trends(file: Path, out: Path | None, report: Path | None, **flags: Any) -> None:
    """Print the trend of each series in the cube in FILE, in percent a year, as CSV."""
    settings = with_years(_settings(flags, file, out, report))
    page = None
    with terminal_progress(sys.stderr.isatty(), delay=1) as progress:
        cube = read_for(file, settings, progress)
        fitted = trends_or_differences(cube, settings, progress)
        if report:
            page = _report(_with_its_years(fitted, progress), file, "trends")
    advice = advice_on_caveats(fitted.limits.caveats, fitted.draws.selection, "row")
    remarks = [
        *Account.of(fitted.draws.selection).lines,
        *remarks_on_visits(fitted.draws.selection),
        *fitted.remarks,
        *_summed_up(advice, "trend"),
    ]
    _deliver(fitted.table, [*cube.notes, *remarks], out, report, page)


@_command(CURVE_OPTIONS.values())
def curves(file: Path, out: Path | None, report: Path | None, **flags: Any) -> None:
    """Print the rarefaction curves of each group in FILE, for orders 0, 1 and 2, as CSV."""
    settings = for_curves(_settings(flags, file, out, report))
    page = None
    with terminal_progress(sys.stderr.isatty(), delay=1) as progress:
        cube = read_for(file, settings, progress)
        plan = plan_for(cube, settings)
        draws = prepare(plan)
        table = curves_table(draws, settings.conf, settings.axis, progress)
        if report:
            result = compute_intervals(draws, plan, progress)
            view = plan.settings.with_view_of(settings)
            page = _report(Presentation(view, result), file, "intervals")
    advice = advice_on_caveats(curve_caveats(draws), draws.selection, COMMUNITY.unit(draws))
    remarks = [
        *Account.of(draws.selection).lines,
        *selection_remarks(draws.selection),
        *plan.remarks,
        *_summed_up(advice, "group"),
    ]
    _deliver(table, [*cube.notes, *remarks], out, report, page)


def _settings(flags: dict[str, Any], *files: Path | None) -> Settings:
    """Parse the flags into Settings. Refuse a path that is given twice among the files."""
    paths = [path.resolve() for path in (*files, *map(Path, flags["join"])) if path]
    if len(set(paths)) < len(paths):
        raise CubeError(
            "FILE, --join, --out and --report must be different files, or one would be lost."
        )
    given: dict[str, Any] = {
        name: texts is True or LINK_OPTIONS[name].parse(texts)
        for name, texts in flags.items()
        if texts
    }
    return Settings(**given)


def _with_its_years(fitted: TrendTable, progress: Progress) -> Presentation:
    """Make a report's `Presentation` of some trends, by computing their yearly intervals too.

    It uses the soundest kind of interval, and draws the fitted curves.
    """
    differences = fitted if isinstance(fitted, Differences) else None
    trends = differences.trends if differences else fitted
    assert isinstance(trends, Trends)
    types = tuple(kind.name for kind in kinds_offered(trends.settings.indicator)[:1])
    plan = trends.plan.having(types=types or trends.settings.types)
    yearly = compute_intervals(trends.draws, plan, progress)
    return Presentation(replace(plan.settings, curve=True), yearly, trends, differences)


def _report(presented: Presentation, file: Path, command: str) -> str:
    """Give the report's HTML, with the checksums of the input `file` and any joined files."""
    from cubeci_core.export.report import Provenance, report_html

    joined = [Provenance.of_file(Path(path)) for path in presented.result.settings.join]
    return report_html(presented, Provenance.of_file(file), command, joined)


def _summed_up(advice: list[GivenAdvice], noun: str) -> list[str]:
    """Write a line for each piece of advice: how many results it concerns, and what to do."""
    return [f"{counted(len(one.results), noun)}: {one.note}. {one.remedy}" for one in advice]


def _deliver(
    table: pd.DataFrame, remarks: list[str], out: Path | None, report: Path | None, page: str | None
) -> None:
    """Write the table to `out` or to standard output, and the remarks to standard error.

    `page` is the report's HTML, which is written to `report`.
    """
    text = csv_text(table)
    write_files(
        {
            path: content.encode()
            for path, content in ((out, text), (report, page))
            if path and content
        }
    )
    for remark in remarks:
        click.echo(remark, err=True)
    if not out:
        _print_table(text)


def _print_table(text: str) -> None:
    """Print the table as UTF-8, whatever the console's code page, or raise if that fails."""
    try:
        if hasattr(sys.stdout, "buffer"):
            print_bytes(text.encode())
        else:
            sys.stdout.write(text)
    except BrokenPipeError:
        raise  # The reader has all that it wants, and click ends quietly.
    except OSError as error:
        raise CubeError(f"Cannot write the whole table: {error.strerror}.") from error


_COMMANDS = {"intervals": intervals, "trends": trends, "curves": curves}


def app_script() -> Path:
    """Find the app's script.

    A wheel has the app in a folder beside this package, and a checkout at its top.
    """
    top = Path(__file__).resolve().parent.parent
    packaged = top / "cubeci_app" / "app.py"
    return packaged if packaged.exists() else top / "app.py"


def _on_loopback(arguments: list[str]) -> list[str]:
    """Add 127.0.0.1 to Streamlit's arguments, unless they or the environment name an address.

    Streamlit would listen on every interface, and so show the app to the whole network.
    """
    has_address = any(word.partition("=")[0] == "--server.address" for word in arguments)
    if has_address or os.environ.get("STREAMLIT_SERVER_ADDRESS"):
        return arguments
    return ["--server.address", "127.0.0.1", *arguments]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command that the arguments name, or the app. Bad input exits with status 2."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    first = arguments[0] if arguments else "-"
    try:
        if first in _COMMANDS:
            _COMMANDS[first].main(arguments[1:], f"cubeci {first}", standalone_mode=False)
        elif first in ("-h", "--help", "--version"):
            click.echo(f"cubeci {__version__}" if first == "--version" else _HELP)
        elif first.startswith("-"):
            sys.argv = ["streamlit", "run", str(app_script()), *_on_loopback(arguments)]
            runpy.run_module("streamlit", run_name="__main__")
        else:
            raise unknown("command", first, _COMMANDS)
    except (CubeError, click.ClickException) as error:
        message = error.format_message() if isinstance(error, click.ClickException) else error
        click.echo(f"Error: {message}", err=True)
        sys.exit(2)
    except MemoryError:
        click.echo("Error: Out of memory. Use fewer groups or replicates, or --weight.", err=True)
        sys.exit(2)
    except click.Abort:
        sys.exit(130)
