"""The works that a methods paragraph can cite, and sentences that know which of them they do."""

from cubeci_core.support.messages import Message

REFERENCES = {
    "Davison & Hinkley 1997": (
        "Davison, A. C. & Hinkley, D. V. (1997). Bootstrap Methods and their Application."
        " Cambridge University Press. doi:10.1017/CBO9780511802843"
    ),
    "Efron 1987": (
        "Efron, B. (1987). Better bootstrap confidence intervals. Journal of the American"
        " Statistical Association 82: 171–185. doi:10.1080/01621459.1987.10478410"
    ),
    "Canty & Ripley 1999": "Canty, A. & Ripley, B. (1999). boot: Bootstrap Functions. R package.",
    "Chao 1987": (
        "Chao, A. (1987). Estimating the population size for capture-recapture data with unequal"
        " catchability. Biometrics 43: 783–791."
    ),
    "Langeraert & Van Daele": (
        "Langeraert, W. & Van Daele, T. dubicube. R package. doi:10.5281/zenodo.14850237"
    ),
    "Chao et al. 2014": (
        "Chao, A. et al. (2014). Rarefaction and extrapolation with Hill numbers: a framework for"
        " sampling and estimation in species diversity studies. Ecological Monographs 84: 45–67."
    ),
    "Zou & Donner 2008": (
        "Zou, G. Y. & Donner, A. (2008). Construction of confidence limits about effect measures: a"
        " general approach. Statistics in Medicine 27: 1693–1702."
    ),
    "Fay & Feuer 1997": (
        "Fay, M. P. & Feuer, E. J. (1997). Confidence intervals for directly standardized rates: a"
        " method based on the gamma distribution. Statistics in Medicine 16: 791–801."
    ),
    "Pannekoek & van Strien 2005": (
        "Pannekoek, J. & van Strien, A. (2005). TRIM 3 Manual. Statistics Netherlands."
    ),
    "Dennis et al. 2016": (
        "Dennis, E. B. et al. (2016). A generalized abundance index for seasonal invertebrates."
        " Biometrics 72: 1305–1314."
    ),
    "Hesterberg 2015": (
        "Hesterberg, T. C. (2015). What teachers should know about the bootstrap. The American"
        " Statistician 69: 371–386."
    ),
    "Fewster et al. 2000": (
        "Fewster, R. M. et al. (2000). Analysis of population trends for farmland birds using"
        " generalized additive models. Ecology 81: 1970–1984."
    ),
    "Soldaat et al. 2017": (
        "Soldaat, L. L. et al. (2017). A Monte Carlo method to account for sampling error in"
        " multi-species indicators. Ecological Indicators 81: 340–347."
    ),
    "Ives 1991": (
        "Ives, A. R. (1991). Aggregation and coexistence in a carrion fly community. Ecological"
        " Monographs 61: 75–94."
    ),
}


class Citation(str):
    """A key of REFERENCES, as a part of a Message."""


def citing(before: str, work: str, after: str = ").") -> Message:
    """Make a Message of `before`, a work such as "Efron 1987" from REFERENCES, and `after`."""
    return Message(before, Citation(work), after)


def references_in(paragraph: str) -> list[str]:
    """List the full references of the works cited in a Message, sorted and each once.

    A plain string keeps no citations, and gives an empty list.
    """
    parts = Message(paragraph).parts
    return sorted({REFERENCES[part] for part in parts if isinstance(part, Citation)})
