"""How the errors of two comparisons go together, through common donors or a common control."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Self

import numpy as np
import pandas as pd

from lemmapy._estimates import Fit
from lemmapy._family._conjunctions import Coupling
from lemmapy._support import BoolArray, FloatArray, IntArray

# Genes such as XIST, or those that a donor's genotype silences, have one error in all of a donor's
# tissues. They are too rare to count, and the sheet may not name the donors, so this share is
# always allowed for. It costs a few shared genes (`make calls`: "shared" and "shared-null").
_ALWAYS_COUPLED = 0.01


@dataclass(frozen=True, eq=False)
class Dependence:
    """Matrices of comparisons by comparisons.

    Attributes
    ----------
    overlaps
        Whether two have donors or samples of the same name. If not, they count as independent.
    correlation
        The mean over the genes of the correlation of their errors; NaN if it cannot be known.
    extreme
        The mean of its sixth power, with its sign: about the share of genes in which it is near 1.
    is_one_model, is_weighted
        Whether two are contrasts of one model; and whether each has weights or missing values.
    """

    overlaps: BoolArray
    correlation: FloatArray
    extreme: FloatArray
    is_one_model: BoolArray
    is_weighted: BoolArray

    @classmethod
    def of(cls, fits: Mapping[str, Fit], rows: Mapping[str, IntArray]) -> Self:
        """`rows` number each comparison's genes, alike in all."""
        sources = [_Source.of(fit, rows[name]) for name, fit in fits.items()]
        overlaps, is_one_model = np.zeros((2, len(fits), len(fits)), bool)
        moments = np.zeros((2, len(fits), len(fits)))
        for (i, one), (j, other) in combinations(enumerate(sources), 2):
            pair = [i, j], [j, i]
            is_one_model[pair], overlaps[pair] = one.has_model_of(other), one.overlaps(other)
            if overlaps[i, j]:
                r = one.correlations(other)
                # Few donors shrink a sample correlation (Fisher 1915).
                df = max(min(len(one.donors), len(other.donors)) - 1, 1)
                moments[0][pair] = r.mean() * (1 + (1 - r.mean() ** 2) / (2 * df))
                moments[1][pair] = (np.sign(r) * r**6).mean()
        variances = (fit.summary.covariance[fit.summary.testable] for fit in fits.values())
        is_weighted = np.array([np.ptp(each) > 1e-9 * each.max() for each in variances])
        return cls(overlaps, moments[0], moments[1], is_one_model, is_weighted)

    def coupling(self, sign: int) -> Coupling:
        """That of the most correlated pair, for errors of the same `sign` or of opposite ones."""
        correlation, share = (
            float(np.nan_to_num(sign * each, nan=1).max())
            for each in (self.correlation, self.extreme)
        )
        return Coupling(correlation, max(share, _ALWAYS_COUPLED))

    def least_correlation(self) -> FloatArray:
        """What any one gene's correlation may be taken to reach, for the test of a difference.

        Only the design's correlation is that of every gene. That of donors, or under weights, may
        be anything from none to twice the mean.
        """
        holds = self.is_one_model & ~self.is_weighted
        least = np.where(holds, self.correlation, np.clip(2 * self.correlation, -1, 0))
        return np.nan_to_num(least, nan=-1)


@dataclass(frozen=True, eq=False)
class _Source:
    """The samples and donors behind one comparison, and their parts in its error."""

    fit: Fit
    genes: pd.Index
    donors: pd.Index
    parts: FloatArray

    @classmethod
    def of(cls, fit: Fit, rows: IntArray) -> Self:
        table = pd.DataFrame() if fit.summary.influence is None else fit.summary.influence
        parts = table.to_numpy(np.float64)
        lengths = np.linalg.norm(parts, axis=1)
        varies = lengths > 0
        genes = rows[fit.summary.features.index.astype(str).get_indexer(table.index[varies])]
        return cls(fit, pd.Index(genes), table.columns, parts[varies] / lengths[varies, None])

    def overlaps(self, other: Self) -> bool:
        mine, theirs = self.fit.comparison, other.fit.comparison
        if len(self.donors) and len(other.donors) and not self._are_by_sample_in_part(other):
            return len(self._common_donors(other)[0]) > 0
        are_of_one_study = bool(mine.cell_type) and mine.cell_types == theirs.cell_types
        return are_of_one_study or not mine.samples.keys().isdisjoint(theirs.samples)

    def has_model_of(self, other: Self) -> bool:
        mine, theirs = self.fit.summary, other.fit.summary
        return np.array_equal(mine.mean_square, theirs.mean_square, equal_nan=True)

    def correlations(self, other: Self) -> FloatArray:
        """Each gene's, or NaN if they cannot be known."""
        at, (mine, theirs) = other.genes.get_indexer(self.genes), self._common_donors(other)
        if not len(mine) or (at >= 0).sum() < max(min(len(self.genes), len(other.genes)) / 20, 1):
            return np.array([np.nan])
        return np.einsum(
            "gd,gd->g", self.parts[at >= 0][:, mine], other.parts[at[at >= 0]][:, theirs]
        )

    def _are_by_sample_in_part(self, other: Self) -> bool:
        """Whether both have a sample that only one of them knows the donor of."""
        mine, theirs = (each.fit.comparison.samples for each in (self, other))
        return not mine.keys().isdisjoint(theirs) and (self.donors[0] in mine) != (
            other.donors[0] in theirs
        )

    def _common_donors(self, other: Self) -> tuple[np.ndarray, np.ndarray]:
        at = other.donors.get_indexer(self.donors)
        if (at < 0).all() and not self.has_model_of(other):
            mine, theirs = _own_words(self.donors), _own_words(other.donors)
            at = theirs.get_indexer(mine) if theirs.is_unique else at
        return np.flatnonzero(at >= 0), at[at >= 0]


def _own_words(names: pd.Index) -> pd.Index:
    """Without the words that all have, so that ``liver_rat1`` meets ``lung_rat1``."""
    words = [re.split(r"[\W_]+", name) for name in names]
    common = set.intersection(*map(set, words)) if words else set()
    return pd.Index([" ".join(word for word in each if word not in common) for each in words])
