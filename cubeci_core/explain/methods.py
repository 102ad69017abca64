"""A methods paragraph for a result, with the references that it cites."""

from cubeci_core.analysis.result import Result
from cubeci_core.cube.model import column_title
from cubeci_core.explain.words import percent, quantity, type_in_sentence
from cubeci_core.indicators.definition import BOOTSTRAP, CHAO_LOGNORMAL, COMMUNITY_NORMAL
from cubeci_core.resampling.plan import GROUP_SPECIFIC
from cubeci_core.support.errors import counted
from cubeci_core.support.version import __version__

_REFERENCES = {
    "Davison & Hinkley 1997": (
        "Davison, A. C. & Hinkley, D. V. (1997). Bootstrap Methods and their Application."
        " Cambridge University Press. doi:10.1017/CBO9780511802843"
    ),
    "Efron 1987": (
        "Efron, B. (1987). Better bootstrap confidence intervals. Journal of the American"
        " Statistical Association 82: 171–185. doi:10.1080/01621459.1987.10478410"
    ),
    "Canty & Ripley 1999": "Canty, A. & Ripley, B. (1999). boot: Bootstrap Functions. R package.",
    "Chao et al. 2014": (
        "Chao, A. et al. (2014). Rarefaction and extrapolation with Hill numbers: a framework for"
        " sampling and estimation in species diversity studies. Ecological Monographs 84: 45–67."
    ),
    "Ives 1991": (
        "Ives, A. R. (1991). Aggregation and coexistence in a carrion fly community. Ecological"
        " Monographs 61: 75–94."
    ),
}


def methods_paragraph(result: Result) -> str:
    settings, indicator, selection = (
        result.settings,
        result.indicator,
        result.resampled.reduction.selection,
    )
    groups = " and ".join(map(column_title, selection.by))
    groups = f" for each {groups}" if groups else ""
    rows = counted(result.problem.patterns.counts.sum(), "row")
    source = " (Ives 1991)" if indicator.name == "j_index" else ""
    sentences = [
        f"We calculated the indicator '{quantity(settings)}'{source}{groups}"
        f" from {rows} of an occurrence cube. It is defined as follows. {indicator.definition}"
    ]
    if "coverage" in indicator.options:
        sentences.append(
            f"Samples were standardised to a coverage of {percent(settings.coverage)}."
        )
    if settings.ref_group is not None:
        sentences.append(f"Each value is the difference from {settings.ref_group}.")
    sentences += _interval_sentences(result)
    if settings.threshold:
        sizes = " and ".join(
            f"{value:g}{'%' * settings.threshold.percent}" for value in settings.threshold.values
        )
        both = "±" * (len(settings.threshold.values) == 1)
        sentences.append(
            f"Effects were classified by comparing each interval with zero and with {both}{sizes}."
        )
    sentences.append(
        f"We used CubeCI {__version__}, which follows the R packages dubicube, b3gbi, iNEXT and"
        " boot (Canty & Ripley 1999)."
    )
    return " ".join(sentences)


def _interval_sentences(result: Result) -> list[str]:
    settings, interval, level = (
        result.settings,
        result.indicator.interval,
        percent(result.settings.conf),
    )
    if interval == CHAO_LOGNORMAL:
        return [
            f"Its {level} confidence limits are log-normal in the number of unseen species (Chao"
            " et al. 2014)."
        ]
    if interval == COMMUNITY_NORMAL:
        return [
            f"Its {level} confidence limits are normal, with standard errors from"
            f" {settings.samples:,} samples of the estimated community (Chao et al. 2014; seed"
            f" {settings.seed})."
        ]
    if interval != BOOTSTRAP:
        return ["It has no confidence interval, because a resample cannot hold unseen species."]
    pool = "across the whole cube"
    if result.resampled.replicates.method == GROUP_SPECIFIC:
        pool = "within each group" + (
            "" if settings.ref_group is None else " together with its reference"
        )
    types = " and ".join(
        type_in_sentence(kind) + " (Efron 1987)" * (kind == "bca") for kind in result.types
    )
    sentences = [
        f"We drew {settings.samples:,} bootstrap replicates by resampling {result.unit_noun}s with"
        f" replacement {pool} (seed {settings.seed}, {'R' if settings.rng == 'r' else 'NumPy'}'s"
        f" random numbers), and report {level} {types} confidence intervals (Davison & Hinkley"
        " 1997)."
    ]
    if "bca" in result.types:
        sentences.append(f"The acceleration came from the influence method '{settings.influence}'.")
    if settings.choice.transform.h:
        sentences.append(
            f"Limits were computed on the {settings.transform} scale and transformed back."
        )
    if settings.no_bias:
        sentences.append("The bootstrap bias was first subtracted from the replicates.")
    return sentences


def references_in(paragraph: str) -> list[str]:
    return sorted(reference for citation, reference in _REFERENCES.items() if citation in paragraph)
