"""Each feature's effect and residuals, on a scale on which they may be summed over a set.

A feature is divided by a standard deviation that treats its effect and its residuals alike. With
no effect, the sums over a set then have one distribution in every column, however the genes are
correlated, and a t test of them is exact (Läuter 1996). The variance prior only sets the genes'
weights, so a wrong one costs power and no honesty.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag
from scipy.special import ndtri

from lemmapy._estimates import Fit, Moderation
from lemmapy._gene_sets._strata import ErrorStrata
from lemmapy._support import BoolArray, FloatArray, spans
from lemmapy.stats import TINY, pvalues
from lemmapy.summary import Summary

_CENTRING_STEPS = 4
# From this share of features with gaps, a set must also differ from features of like intensity.
# That costs power where changes go one way; without it the shallow runs of "sets" bring calls.
_MANY_WITH_GAPS = 0.05


@dataclass(frozen=True, eq=False)
class GeneScores:
    """A row for each feature, of zeros if it was not `tested`.

    Attributes
    ----------
    values
        The k effects about tau, then the residuals along the directions of `strata`.
    unseen
        The variance that a feature's residuals do not show, as when one group lacks a protein.
    tau_error
        How far an error in tau may have shifted the feature's effect.
    drift
        The k effects that missing values may have given to unchanged features of this intensity.
    z
        The moderated test as a normal score, along the feature's effect.
    effect
        The reported effects about tau, in the units of the data.
    """

    values: FloatArray
    unseen: FloatArray
    tau_error: FloatArray
    drift: FloatArray
    z: FloatArray
    effect: FloatArray
    tested: BoolArray
    strata: ErrorStrata

    @classmethod
    def of(cls, fit: Fit, residuals: FloatArray, strata: ErrorStrata) -> Self:
        """`residuals` is features by whitened samples, each row on any scale."""
        summary, tau = fit.summary, fit.tau
        moderation, _ = Moderation.estimate(summary, "integrated", "auto", guard_trend=True)
        error, k = moderation.error(summary), summary.n_contrasts
        tested = summary.testable & np.isfinite(error.variance)
        effect = np.where(tested[:, None], summary.effect - tau, 0)
        whitener, relative = _common_shape(summary, tested)
        variance, df = np.where(tested, error.variance, 1), np.where(tested, error.df, 1)
        t = effect @ whitener / np.sqrt(relative * variance)[:, None]
        distance = (t**2).sum(axis=1)
        total = 1 + (distance - k) / (df + k)

        residuals = residuals @ strata.basis
        own = strata.mean_square(residuals) / strata.weights.sum()
        shown = tested & (own > 1e-12) & (summary.mean_square > 0)
        wanted = np.where(shown, summary.mean_square, 0) / variance
        residuals *= np.sqrt(wanted / np.where(shown, own, 1))[:, None]
        size = -ndtri(np.maximum(pvalues(distance, k, df) / 2, TINY))
        z = t * (size / np.sqrt(np.maximum(distance, TINY)))[:, None]
        values = np.hstack([t, residuals]) / np.sqrt(total)[:, None]
        tau_error = np.zeros(len(values))
        # A tau that was fixed has a standard error of zero. One that was centred on these genes
        # took the noise that they share from the effects, so that is taken from the residuals too.
        if k == 1 and fit.parameters("se").get("tau", 0) != 0:
            per_unit = tested / np.sqrt(relative * variance * total)
            shifts = _shifts(values, per_unit)
            values[:, 1:] -= np.outer(per_unit, shifts[1:])
            # The mixture's tau strays from a smooth median, by an amount that no residual shows and
            # that a set of thousands would sum to a false call. Beyond the noise, it is on purpose.
            tau_error = per_unit * min(abs(shifts[0]), np.sqrt(strata.mean_square(shifts[1:])))
        reported = effect @ summary.readout.to_numpy().T
        unseen, drift = (tested & ~shown).astype(float), _drift(summary, values[:, :k], tested)
        return cls(values, unseen, tau_error, drift, z, reported, tested, strata)

    def by_gene(self, probes: sparse.csr_array) -> Self:
        """A row for each gene of `probes`, and then for each other feature that was tested.

        The probes of a gene count once: their sum is scaled to the length of one.
        """
        others = np.flatnonzero(self.tested & (probes.sum(axis=0) == 0))
        every = sparse.eye_array(len(self.tested), format="csr")
        probes = sparse.vstack([probes, every[others]], format="csr")
        mean = sparse.diags_array(1 / probes.sum(axis=1)) @ probes
        usual = mean @ np.linalg.norm(self.values, axis=1)
        length = np.linalg.norm(mean @ self.values, axis=1)
        # Probes that cancel each other are not blown up.
        length = np.maximum(length, usual / (2 * probes.sum(axis=1)))
        as_one = sparse.diags_array(usual / np.maximum(length, TINY)) @ mean
        return replace(
            self,
            values=as_one @ self.values,
            unseen=as_one.power(2) @ self.unseen,
            tau_error=as_one @ self.tau_error,
            drift=as_one @ self.drift,
            z=as_one @ self.z,
            effect=mean @ self.effect,
            tested=np.ones(len(usual), bool),
        )


def _common_shape(summary: Summary, tested: BoolArray) -> tuple[FloatArray, FloatArray]:
    """What makes the usual gene's k effects independent, and each gene's variance after it.

    One matrix serves all genes, so that a column means the same contrast in each of them.
    """
    k = summary.n_contrasts
    blocks = spans(len(tested), 2**20 // k**2 + 1)
    parts = (np.asarray(summary.covariance[at])[tested[at]] for at in blocks)
    usual = sum((part / np.einsum("gii->g", part)[:, None, None]).sum(axis=0) for part in parts)
    sizes, axes = np.linalg.eigh(usual)
    whitener = axes / np.sqrt(sizes) @ axes.T
    precision = whitener @ whitener / k
    relative = [np.tensordot(np.asarray(summary.covariance[at]), precision) for at in blocks]
    return whitener, np.where(tested, np.concatenate(relative), 1)


def _drift(summary: Summary, effects: FloatArray, tested: BoolArray) -> FloatArray:
    """The effects' mean at each intensity, as a cubic in its rank, if many values are missing.

    A shallow run shows only its higher values. That shifts each scarce protein a little, which no
    residual shows, and which a set would sum to a false call.
    """
    drift, df = np.zeros(effects.shape), summary.df[tested]
    if np.mean(df < df.max() - 0.5) >= _MANY_WITH_GAPS:
        intensity = summary.mean[tested]
        powers = np.vander(np.searchsorted(np.sort(intensity), intensity) / len(df), 4)
        drift[tested] = powers @ np.linalg.lstsq(powers, effects[tested])[0]
    return drift


def _shifts(values: FloatArray, per_unit: FloatArray) -> FloatArray:
    """What all genes share in each column, in the units of the data: a smooth median.

    Medians depend on the axes, so those of the residuals are taken along their principal axes,
    which do not depend on the order of the samples.
    """
    axes = block_diag(1, np.linalg.eigh(values[:, 1:].T @ values[:, 1:])[1])
    values, shifts = values @ axes, np.zeros(values.shape[1])
    for _ in range(_CENTRING_STEPS):
        rest = values - np.outer(per_unit, shifts)
        softness = 1 / np.sqrt(1 + rest**2)
        shifts += (rest * softness).sum(axis=0) / (per_unit @ softness)
    return axes @ shifts
