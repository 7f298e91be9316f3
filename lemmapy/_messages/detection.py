"""Missing values, and the detection limit."""

from typing import Literal, TypeAlias

from lemmapy._messages._message import note, step
from lemmapy._messages._voice import Voice, Words

NoLimit: TypeAlias = Literal["untestable", "complete", "ratios", "plexes", "no trend"]

_LI_AND_SMYTH = (
    "Li M, Smyth GK (2023). Neither random nor censored: estimating intensity-dependent "
    "probabilities for missing values in label-free proteomics. Bioinformatics 39, btad200."
)


@note
def absent_from_a_group(say: Voice, count: int) -> Words:
    yield f"{say.count(count)} are in every sample of one group and in none of another."
    option = say.option("detection_limit", True, plain="a model of that limit")
    yield f"If they may have fallen below a limit of detection, test them with {option}."


@note
def no_limit(say: Voice, reason: NoLimit) -> Words:
    because = {
        "untestable": f"no {say.feature} was seen on both sides of the comparison",
        "complete": "no value is missing",
        "ratios": "the values are ratios or are centred, and not intensities",
        "plexes": "values are missing from whole sets of samples, as by TMT plex",
        "no trend": "low values are not clearly missing more often than high ones",
    }
    yield f"No detection limit was used, because {because[reason]}."


@note
def gaps_are_evidence(say: Voice, limit: float) -> Words:
    yield "Missing values count as evidence of low ones."
    yield f"A typical sample sees half of the {say.features} whose intensity is {limit:.1f}."


@step
def limit_modelled(say: Voice, slope: float, limit: float) -> Words:
    yield "Missing values were not imputed."
    yield (
        "The probability of detection was modelled as a logistic function of log intensity "
        f"({say.cite('Li and Smyth 2023', _LI_AND_SMYTH)}), with a term for each sample and a "
        f"random term for each {say.feature}; its log odds rose by {slope:.2g} for each unit, and "
        f"it was one half at a log intensity of {limit:.1f} in the median sample."
    )
    yield (
        f"{say.features.capitalize()} with missing values were tested by the joint likelihood of "
        "their values and their detection."
    )
    yield "Where a group had no value, the effect is a bound."
