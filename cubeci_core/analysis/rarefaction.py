"""Rarefaction curves: each group's Hill numbers, from a sample of one to twice its own."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from cubeci_core.analysis.result import Result
from cubeci_core.analysis.settings import LINK_OPTIONS, OPTIONS, Settings
from cubeci_core.analysis.trends.table import NOT_FOR_TRENDS
from cubeci_core.cube.roles import CELL
from cubeci_core.indicators.engine.definition import INDIVIDUALS
from cubeci_core.indicators.incidence import Incidence
from cubeci_core.indicators.rarefaction import (
    COMPLETENESS,
    SIZE,
    completeness_at,
    hill_at,
    size_for_completeness,
)
from cubeci_core.intervals.circumstances import circumstances
from cubeci_core.intervals.kinds.community import COMMUNITY, fewest_species, normal_limits
from cubeci_core.intervals.kinds.incidence_based import (
    allowing_for_patches,
    sample_caveats_of_results,
)
from cubeci_core.intervals.result_caveats import ResultCaveats
from cubeci_core.problem.selection import select
from cubeci_core.resampling.community import (
    community_samples,
    incidence_model,
    jackknife_errors,
    without_sites,
)
from cubeci_core.resampling.draws import Draws
from cubeci_core.resampling.parts import stratum_names
from cubeci_core.support.arrays import FloatArray, IntArray, mean_and_sd
from cubeci_core.support.errors import CubeError
from cubeci_core.support.work import Progress, silent

ORDERS = (0, 1, 2)
RAREFIED = "rarefied"
OBSERVED = "observed"
EXTRAPOLATED = "extrapolated"
NOT_FOR_CURVES = (
    *NOT_FOR_TRENDS,
    "stat",
    "species",
    "target_completeness",
    "unit",
    "effort",
    "season",
    "base_year",
)
CURVE_OPTIONS = {
    name: LINK_OPTIONS[name] for name in (*OPTIONS, "axis") if name not in NOT_FOR_CURVES
}
_OWN_COLUMNS = {"order", SIZE, "part", COMPLETENESS}
_POINTS = 20  # On each side of the sample.
_BATCH_ENTRIES = 2**16


def for_curves(settings: Settings) -> Settings:
    """Give the settings with the statistic set to `hill0`, whose samples the curves read."""
    return replace(settings, stat="hill0")


def curve_sizes(sample: int, also: int | None = None) -> IntArray:
    """Choose the sample sizes at which to draw a curve, from 1 to twice the observed `sample`.

    They lie closest where the curve is steepest, and include the size `also` if it is in range.
    """
    steps = np.linspace(0, 1, _POINTS + 1)
    sizes = np.concatenate([1 + (sample - 1) * steps**2, sample * (1 + steps), [also or 1]])
    return np.unique(np.rint(sizes[sizes <= 2 * sample]).astype(np.int64))


def hill_numbers(data: Incidence, places: FloatArray, axis: str) -> FloatArray:
    """Compute the Hill numbers of orders 0, 1 and 2 for each sample in `data`.

    `places` are sample sizes or completenesses, as `axis` says. The result is (orders · places) ×
    samples, with NaN for a sample that is empty or has one cell.
    """
    values = np.full((len(ORDERS), len(places), data.samples), np.nan)
    usable = np.flatnonzero((data.total > 0) & (data.cells > 1))
    data = data.take(usable)
    batch = max(1, _BATCH_ENTRIES // max(len(data.y), 1))
    for start in range(0, len(places) if len(usable) else 0, batch):
        some = places[start : start + batch]
        repeated = data.repeated(len(some))
        sizes = np.repeat(some, data.samples)
        with np.errstate(all="ignore"):
            if axis == COMPLETENESS:
                sizes = size_for_completeness(repeated, sizes)
            for order in ORDERS:
                found = hill_at(repeated, order, sizes).reshape(len(some), -1)
                values[order, start : start + batch][:, usable] = found
    return values.reshape(-1, values.shape[2])


def _curves_of_group(
    draws: Draws, group: int, name: str, conf: float, axis: str, progress: Progress
) -> pd.DataFrame:
    """Tabulate one group's rarefaction curves, with a row for each order and sample size.

    The band is a normal interval from resampled communities, at equal size or completeness as
    `axis` says. For individuals, a jackknife of the sites widens it. `name` keys the random stream.
    A group with no find, or a sample of one, gets no estimates.
    """
    data = incidence_model(draws.problem).incidences[group]
    scheme = draws.scheme
    if data.cells < 2 or not data.total[0]:
        return pd.DataFrame({"order": ORDERS, SIZE: data.cells, "part": OBSERVED})
    sizes = curve_sizes(data.cells, draws.selection.request.options.get("size"))
    completeness = completeness_at(data.repeated(len(sizes)), sizes)
    places = completeness if axis == COMPLETENESS else sizes.astype(np.float64)
    estimate = hill_numbers(data, sizes.astype(np.float64), SIZE)[:, 0]

    def replicates() -> Iterator[FloatArray]:
        """Yield the curves of the resampled communities, in batches of points × replicates."""
        done = 0
        for drawn in community_samples(data, scheme.samples, scheme.seed, name):
            for some in np.array_split(np.arange(drawn.samples), -(-drawn.samples // 50)):
                yield hill_numbers(drawn.take(some), places, axis)
                done += len(some)
                progress("Drawing the curves", done / scheme.samples)

    bounds = normal_limits(estimate, mean_and_sd(np.hstack(list(replicates())))[1], conf)
    if left_out := without_sites(draws.problem, group, scheme.seed, name):
        values = np.hstack([hill_numbers(rest, places, axis) for rest in left_out])
        bounds = allowing_for_patches(bounds, estimate, jackknife_errors(values), conf)
    parts = np.select([sizes < data.cells, sizes > data.cells], [RAREFIED, EXTRAPOLATED], OBSERVED)
    return pd.DataFrame(
        {
            "order": np.repeat(ORDERS, len(sizes)),
            SIZE: np.tile(sizes, len(ORDERS)),
            "part": np.tile(parts, len(ORDERS)),
            COMPLETENESS: np.tile(completeness, len(ORDERS)),
            "est_original": estimate,
            "ll": np.maximum(bounds[:, 0], np.minimum(fewest_species(draws), estimate)),
            "ul": bounds[:, 1],
        }
    )


def curve_caveats(draws: Draws) -> ResultCaveats:
    """Find the caveats of each group's curves, from its sample and from how it was collected."""
    marks = sample_caveats_of_results(draws.problem) | circumstances(draws)
    return ResultCaveats(len(draws.problem.shown)).adding(marks)


def curves_table(draws: Draws, conf: float, axis: str, progress: Progress = silent) -> pd.DataFrame:
    """Tabulate each result's rarefaction curves, with a row for each order and sample size.

    The band holds size or completeness fixed, as `axis` says. The index is the result's position.
    """
    problem = draws.problem
    if clash := _OWN_COLUMNS & set(problem.labels):
        raise CubeError(f"The curves have a column '{clash.pop()}' of their own. Rename yours.")
    names = stratum_names(problem)
    curves = []
    for number, group in enumerate(problem.shown.tolist()):

        def report_overall(stage: str, share: float, before: int = number) -> None:
            """Report one group's progress as a share of all the groups' work."""
            progress(stage, (before + share) / len(problem.shown))

        curves.append(_curves_of_group(draws, group, names[group], conf, axis, report_overall))
    columns = ["order", SIZE, "part", COMPLETENESS, "est_original", "ll", "ul"]
    numbers = pd.concat(curves).reindex(columns=columns)
    result = np.repeat(np.arange(len(curves)), list(map(len, curves)))
    notes = np.array(curve_caveats(draws).notes(COMMUNITY.unit(draws)))
    table = pd.concat([problem.labels.iloc[result], numbers.set_axis(result)], axis="columns")
    return table.assign(conf=conf, note=notes[result])


def has_curves(result: Result) -> bool:
    """Say whether a result is a richness, of a sample that can be rarefied."""
    if result.indicator.name != "obs_richness":
        return result.indicator.basis is not None
    return result.plan.wanted.basis == INDIVIDUALS or CELL in result.selection.cube.data


def samples_behind(result: Result, most_replicates: int) -> Draws:
    """Prepare the draws for the rarefaction curves beside a result of richness or diversity.

    They cover every group, the baseline too, compare none, and have `most_replicates` at most.
    """
    selection = result.selection
    request = replace(selection.request, ref_group=None, relative=False)
    if result.indicator.basis is None:
        options = {**request.options, "basis": result.plan.wanted.basis}
        request = replace(request, fun="hill0", options=options)
        selection = select(
            selection.cube, request, among=selection.kept, sampling=selection.sampling
        )
    every = np.arange(selection.problem.patterns.groups)
    problem = replace(selection.problem, shown=every, reference=None, relative=False)
    selection = replace(selection, request=request, reference=None, problem=problem)
    scheme = result.draws.scheme
    return Draws(selection, replace(scheme, samples=min(scheme.samples, most_replicates)))
