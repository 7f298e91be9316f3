"""What earlier studies say of each of their genes: from a summary, or as shipped."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Self, get_args

import numpy as np
import pandas as pd

from lemmapy._gene_names import match_genes, species_of
from lemmapy._messages.borrowing import Species
from lemmapy._support import BoolArray, FloatArray, shipped_file
from lemmapy.stats import standardised_variability
from lemmapy.summary import Summary

# These look very variable wherever the sexes are mixed, and are not in a study of one sex.
_SEX_LINKED = pd.Index(
    """XIST TSIX ANOS2P BCORP1 DDX3Y EIF1AY EIF2S3Y GYG2P1 KDM5D LINC00278 NLGN4Y PCDH11Y PRKY
    RPS4Y1 RPS4Y2 TBL1Y TMSB4Y TTTY10 TTTY14 TTTY15 TXLNGY USP9Y UTY ZFY ZFY-AS1""".split()  # noqa: SIM905
)
# The shipped figures are whole numbers of this unit, and this one stands for "lacking".
UNIT, LACKING = 1 / 16, -128
# A gene further out than this, in standard deviations, would steer the weights alone.
_FARTHEST = 5


@dataclass(frozen=True, eq=False)
class ReferenceTable:
    """The arrays of `lemmapy.stats.References`, for the studies' own `genes`.

    Attributes
    ----------
    samples
        The names of each study's samples.
    version
        That of a shipped table.
    """

    genes: pd.Index
    names: tuple[str, ...]
    has_gene: BoolArray
    variability: FloatArray
    expression: FloatArray
    samples: tuple[tuple[str, ...], ...]
    version: int = 0

    @classmethod
    def of(cls, summary: Summary, name: str) -> Self:
        """From one study."""
        known = summary.mean_square > 0
        species = species_of(summary.features)
        known[match_genes(summary.features, _SEX_LINKED, wanted_species=species).features] = False
        mean = summary.mean[known] * summary.has_baseline
        figures = np.zeros((2, 1, len(known)), np.float32)
        figures[0, 0, known] = standardised_variability(summary.mean_square[known], mean)
        figures[1, 0, known] = (mean - mean.mean()) / (mean.std() or 1)
        variability, expression = np.clip(figures, -_FARTHEST, _FARTHEST)
        samples = (tuple(summary.comparison.samples),)
        return cls(summary.features.index, (name,), known[None], variability, expression, samples)

    def without(self, names: list[str]) -> Self:
        """The other studies."""
        kept = [at for at, name in enumerate(self.names) if name not in names]
        return type(self)(
            self.genes,
            tuple(self.names[at] for at in kept),
            self.has_gene[kept],
            self.variability[kept],
            self.expression[kept],
            tuple(self.samples[at] for at in kept),
            self.version,
        )


def shipped_species(name: object) -> Species | None:
    """The species of a shipped table, if `name` names one."""
    wanted = name.lower() if isinstance(name, str) else None
    return next((species for species in get_args(Species) if species == wanted), None)


@cache
def shipped_table(species: str) -> ReferenceTable:
    """As ``data/make_references.py`` wrote it."""
    with np.load(shipped_file(f"references_{species}.npz"), allow_pickle=False) as stored:
        about, figures = json.loads(str(stored["about"])), stored["figures"]
        genes = pd.Index(stored["genes"].astype(str), dtype=object)
    variability, expression = np.where(figures == LACKING, 0, figures * np.float32(UNIT))
    names, samples = zip(*about["samples"].items(), strict=True)
    has_gene = figures[0] != LACKING
    return ReferenceTable(
        genes,
        names,
        has_gene,
        variability,
        expression,
        tuple(map(tuple, samples)),
        about["version"],
    )
