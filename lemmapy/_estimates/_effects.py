"""How large each effect is, which genes did not change, and how many did.

Where genes share their noise, the spread of their t statistics varies by chance from study to
study (Efron 2007), and one study cannot tell that from many small effects. So the distribution of
effects is fitted under several readings of the noise, and each claim is judged under the reading
that is least favourable to it. None of this enters the calls.
"""

from dataclasses import dataclass, field, replace
from numbers import Real

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lemmapy._estimates._effect_prior import EffectPrior, Measurements, Posterior, PriorLikelihood
from lemmapy._estimates._value import Fit
from lemmapy._messages import estimates
from lemmapy._mixture import GeneDependence, effect_quantiles
from lemmapy._support import BoolArray, FloatArray, LemmaError, Step, map_blocks, serial_blas, spans
from lemmapy.stats import median, with_gaps

# The standard deviations of chance that a range of 95%, or of 90%, allows for.
Z_95, Z_90 = float(ndtri(0.975)), float(ndtri(0.95))
# Imaginary genes without an effect, as many as the mixture has by default.
_NULL_GENES = 9
# In real studies noisy genes change more, so effects grow as this power of the standard error. At
# 0 their intervals miss more often, and at 1 they are wider (`make calls`, estimates).
_POWER = 0.5
# All unchanged genes share the error of tau, so an interval allows for this many times that error.
_TAU_ERRORS = 3
# What the command and the page ask of every fit: an interval's level, and the size of no change
# (1.4-fold, for values in log2).
_USUAL_LEVEL, USUAL_SIZE = 0.95, 0.5


@dataclass(frozen=True, eq=False)
class Readings:
    """The distribution of one reported effect, under each reading of the noise.

    A reading is a number of standard deviations: above zero it is generous, and takes the noise to
    have been small and the effects large; below zero it is strict.

    Attributes
    ----------
    correlation
        The root mean square correlation of two genes, counting each with itself. So it is
        1 / sqrt(genes) for independent ones.
    """

    bins: Measurements
    correlation: float
    residual_df: float
    _priors: dict[float, EffectPrior] = field(default_factory=dict)

    def noise(self, reading: float) -> float:
        """The factor on the errors.

        The mean square of the null genes' t varies by sqrt(2) times the correlation, and a little
        more because their variances are off together too.
        """
        spread = self.correlation * np.sqrt(2 + 2 / self.residual_df)
        return float(np.exp(-reading * spread / 2))

    def prior(self, reading: float) -> EffectPrior:
        if reading not in self._priors:
            self._priors[reading] = self._fitted(reading)
        return self._priors[reading]

    @serial_blas
    def _fitted(self, reading: float) -> EffectPrior:
        if reading:
            likelihood = PriorLikelihood(self.bins, self.prior(0).power, self.noise(reading))
            return likelihood.best(_NULL_GENES if reading < 0 else 0)[0]
        # Effects are independent of the errors only if BIC prefers that.
        usual, level = (
            PriorLikelihood(self.bins, power).best(_NULL_GENES) for power in (_POWER, 0)
        )
        return level[0] if 2 * (level[1] - usual[1]) > np.log(self.bins.count.sum()) else usual[0]

    def posterior(self, reading: float) -> Posterior:
        """That of the bins."""
        return Posterior(self.prior(reading), self.bins, self.noise(reading))

    @property
    def stretch(self) -> float:
        """The standard deviation of the log of a factor by which all effects are off together.

        Samples differ along the same pathways that the effects follow, so a few may show them all
        too large or too small.
        """
        mean_square = self.bins.mean((self.bins.effect / self.bins.se) ** 2)
        return self.correlation / float(np.sqrt(max(float(mean_square), 1.0)))


def measurements(fit: Fit, position: int = 0) -> tuple[Measurements, BoolArray]:
    """One reported effect with its moderated error, and the genes that have one."""
    summary, weights = fit.summary, _weights(fit, position)
    moderation = replace(fit.moderation, model="integrated")
    error = fit.once("moderated error", lambda: moderation.error(summary), per_gene=True)
    variance = summary.covariance @ weights @ weights * error.variance
    # A listed contrast may be zero throughout.
    known = summary.testable & (variance > 0)
    effect = (summary.effect[known] - fit.tau) @ weights
    count = np.ones(len(effect))
    return Measurements(effect, np.sqrt(variance[known]), error.df[known], count), known


def _weights(fit: Fit, position: int) -> FloatArray:
    return fit.summary.readout.to_numpy()[position] if fit.comparison.joint else np.ones(1)


def readings(fit: Fit, position: int = 0) -> Readings:
    """Made when first asked for, and then kept."""

    def make() -> Readings:
        genes, known = measurements(fit, position)
        shared = GeneDependence.of(fit.summary.gene_correlation).correlation
        correlation = float(np.sqrt(shared**2 + 1 / len(genes.se)))
        return Readings(genes.binned(), correlation, max(float(median(fit.summary.df[known])), 1))

    return fit.once(("readings", position), make)


def can_estimate(fit: Fit) -> bool:
    """Whether a fit has unchanged genes, shares and a forecast. Every fit has intervals."""
    return not fit.comparison.joint


def require_one_effect(fit: Fit) -> None:
    if not can_estimate(fit):
        raise LemmaError(estimates.joint_test(fit.comparison.name))


def require_size(name: str, value: object) -> None:
    if isinstance(value, bool) or not (isinstance(value, Real) and float(value) >= 0):
        raise LemmaError(f"{name} is a size in the data's units, 0 or more, not {value!r}.")


def _for_each_gene(
    fit: Fit, position: int, level: float = _USUAL_LEVEL, size: float = USUAL_SIZE
) -> FloatArray:
    """Rows by all genes: the ends of an interval, and the chance of an effect beyond `size`.

    They come from one posterior, under the generous prior and with errors of their apparent size.
    """

    def rows(posterior: Posterior) -> list[FloatArray]:
        return [*posterior.interval(level), _beyond(posterior, size)[2]]

    def work() -> FloatArray:
        (genes, known), shared = measurements(fit, position), readings(fit, position)
        prior = shared.prior(Z_90)
        # The variance prior rests on correlated genes, which say less than their number.
        genes = replace(genes, df=1 / (1 / genes.df + shared.correlation**2 / shared.residual_df))
        found = map_blocks(lambda at: rows(Posterior(prior, genes[at])), spans(len(genes.se), 2048))
        return np.array([with_gaps(row, known) for row in np.hstack(found)])

    is_usual = (level, size) == (_USUAL_LEVEL, USUAL_SIZE)
    return fit.once(("posterior", position), work, per_gene=True) if is_usual else work()


def _is_bound(fit: Fit) -> BoolArray:
    """Features that one group lacks, whose effect may be any larger than its estimate."""
    detection = fit.summary.detection
    marks = fit.columns.get("is_bound", None if detection is None else detection.get("is_bound"))
    return np.zeros(len(fit.summary.effect), bool) if marks is None else np.asarray(marks) == 1


def estimates_step(max_effect: float | None = None, fdr: float = 0.05) -> Step:
    """For the methods of whoever reports the intervals, and perhaps the unchanged genes."""
    return Step.of("estimates", estimates.effects_estimated(max_effect, fdr))


def credible_intervals(fit: Fit, level: float = 0.95) -> pd.DataFrame:
    """Equal-tailed intervals on the scale of ``effect``, in input order."""
    if not (isinstance(level, Real) and 0 < level < 1):
        raise LemmaError(f"level must lie between 0 and 1, such as 0.95 for 95%, not {level!r}.")
    summary, tails = fit.summary, [(1 - level) / 2, (1 + level) / 2]
    if fit.mixture is not None and fit.record.settings.get("null_weight") == 0:
        # The paper's fits keep the paper's posterior.
        genes, tested = fit.observations()
        found = effect_quantiles(fit.mixture, genes, summary.readout.to_numpy(), tails)
        limits = [np.array([with_gaps(end, tested) for end in both]) for both in found]
    else:
        limits = [_interval(fit, at, level) for at in range(len(summary.effect_names()))]
    names = zip(summary.effect_names("lower"), summary.effect_names("upper"), strict=True)
    columns = {
        name: end
        for pair, both in zip(names, limits, strict=True)
        for name, end in zip(pair, both, strict=True)
    }
    return pd.DataFrame(columns, summary.features.index)


def _interval(fit: Fit, position: int, level: float) -> FloatArray:
    summary = fit.summary
    lower, upper, _ = _for_each_gene(fit, position, level)
    middle = (lower + upper) / 2
    half = np.hypot(upper - middle, _TAU_ERRORS * _tau_error(fit, position))
    ends = fit.tau @ _weights(fit, position) + middle + np.array([-half, half])
    # The shrunk effect is the mixture's, so in about one gene of a thousand it would lie outside.
    if (shrunk := fit.columns.get(summary.effect_names("shrunk_effect")[position])) is not None:
        shrunk, margin = np.where(np.isnan(shrunk), ends.mean(axis=0), shrunk), half / 1000 + 1e-9
        ends = np.array([np.fmin(ends[0], shrunk - margin), np.fmax(ends[1], shrunk + margin)])
    is_bound = _is_bound(fit) & np.isfinite(middle)
    if fit.comparison.joint:
        ends[:, is_bound] = np.nan
    else:
        is_raised = summary.effect[:, 0] > fit.tau[0]
        ends[0, is_bound & ~is_raised], ends[1, is_bound & is_raised] = -np.inf, np.inf
    return ends


def _tau_error(fit: Fit, position: int) -> float:
    """Zero if tau was given."""
    return float(np.nan_to_num(np.atleast_1d(fit.parameters("se")["tau"])[position]))


def unchanged_qvalues(fit: Fit, max_effect: float) -> FloatArray:
    """Each gene's chance of lying more than `max_effect` from tau, in input order.

    A list of the genes up to some chance has an FDR of at most that chance. Listing them until
    their average chance reached it was too bold on real studies.
    """
    require_one_effect(fit)
    require_size("max_effect", max_effect)
    beyond = _for_each_gene(fit, 0, size=max_effect)[2]
    return np.where(_is_bound(fit), np.nan, np.clip(beyond, 0, 1))


def _beyond(posterior: Posterior, size: float) -> FloatArray:
    """The chances of an effect beyond `size`: up, down and either."""
    up, down = posterior.above(size), posterior.below(-size)
    return np.array([up, down, up + down])


def shares(fit: Fit, min_effect: float) -> pd.DataFrame:
    """The shares of genes more than `min_effect` above and below tau, with ranges of 90%."""
    require_one_effect(fit)
    require_size("min_effect", min_effect)
    values = _shares(readings(fit), min_effect)
    return pd.DataFrame(values, ["up", "down", "changed"], ["share", "lower", "upper"])


@serial_blas
def _shares(found: Readings, size: float) -> FloatArray:
    bins, plain = found.bins, found.posterior(0)
    share = bins.mean(chances := _beyond(plain, size))
    by_noise = [bins.mean(_beyond(found.posterior(z), size)) for z in (-Z_90, Z_90)]
    stretches = np.exp(np.array([-Z_90, Z_90]) * found.stretch)
    by_stretch = [bins.mean(_beyond(plain, size * each)) for each in stretches]
    likelihood = PriorLikelihood(bins, found.prior(0).power)
    by_shape = likelihood.share_limits(size, Z_90, bins.error_of_share(chances))
    # On the plain scale, the errors of a small share would add up to more than the share.
    angles = np.arcsin(np.sqrt(np.clip([share, *by_noise, *by_stretch, *by_shape], 0, 1)))
    _, lower, upper = np.sin(np.clip(with_range(angles), 0, np.pi / 2)) ** 2
    # The prior's imaginary gene is no evidence of a real one, and a limit is a whole number.
    n_genes = bins.count.sum()
    lower = np.maximum(np.floor(lower * n_genes - 1), 0) / n_genes
    return np.clip([share, lower, np.maximum(upper, share)], 0, 1).T


def with_range(values: FloatArray) -> FloatArray:
    """An estimate and its two ends, from it and a pair of ends for each source of error.

    The sources are taken as independent, so on each side their squares add up.
    """
    estimate = values[0]
    gaps = (values[1:] - estimate).reshape(-1, 2, len(estimate))
    below, above = np.maximum(-gaps.min(axis=1), 0), np.maximum(gaps.max(axis=1), 0)
    return estimate + np.array([0 * estimate, -np.hypot.reduce(below), np.hypot.reduce(above)])


def effect_histogram(fit: Fit, n_bins: int = 41) -> pd.DataFrame:
    """The share of true effects about tau in each bin, its range, and that of the estimates.

    One bin is centred on zero, and the bins reach past all but 0.5% of the estimates.
    """
    require_one_effect(fit)
    found, effect = readings(fit), measurements(fit)[0].effect
    reach = max(np.quantile(np.abs(effect), 0.995), found.prior(0).typical_se)
    edges = np.linspace(-reach, reach, (n_bins | 1) + 1)
    below = [found.bins.mean(found.posterior(z).below(edges[:, None])) for z in (0, -Z_90, Z_90)]
    masses = np.maximum(np.diff(below), 0)
    return pd.DataFrame(
        {
            "left": edges[:-1],
            "right": edges[1:],
            "share": masses[0],
            "lower": masses.min(axis=0),
            "upper": masses.max(axis=0),
            "observed": np.histogram(effect, edges)[0] / len(effect),
        }
    )
