"""A methods paragraph for a result, with the references that it cites."""

from cubeci_core.analysis.result import Result
from cubeci_core.cube.model import column_title
from cubeci_core.explain.words import quantity
from cubeci_core.support.errors import counted, percent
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
    "Zou & Donner 2008": (
        "Zou, G. Y. & Donner, A. (2008). Construction of confidence limits about effect measures: a"
        " general approach. Statistics in Medicine 27: 1693–1702."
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
        result.selection,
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
            f"Samples were standardised to a coverage of {percent(settings.target_completeness)}."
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
    sentences = []
    if result.main_kind.gives_limits:
        names = " and ".join(kind.in_sentence for kind in result.kinds)
        sentences.append(f"We report {percent(result.settings.conf)} {names} confidence intervals.")
    for kind in result.kinds:
        sentences += kind.methods(result.draws, result.settings.choice)
    return list(dict.fromkeys(sentences))


def references_in(paragraph: str) -> list[str]:
    return sorted(reference for citation, reference in _REFERENCES.items() if citation in paragraph)
