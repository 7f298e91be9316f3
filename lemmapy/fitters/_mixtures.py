"""The two- and three-component fitters."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Literal, Self, Unpack, get_args

import numpy as np

from lemmapy._estimates import Fit, Moderation, Record
from lemmapy._messages import fits
from lemmapy._mixture import (
    LARGEST_GAMMA,
    Components,
    GeneDependence,
    Mixture,
    Model,
    PatternEvidence,
    evaluate_genes,
    is_one_way,
    learn_patterns,
    median_effect,
    one_component,
    search,
    up_and_down,
)
from lemmapy._support import LemmaError, serial_blas
from lemmapy._writing import warn_of_calls
from lemmapy.fitters._settings import (
    PAPER_VARIANCES,
    Settings,
    VarianceChanges,
    fixed_tau,
    require_choice,
)
from lemmapy.fitters._uncertainty import mixture_estimates
from lemmapy.results import Result
from lemmapy.stats import with_gaps
from lemmapy.summary import Summary

_PaperModel = Literal["RR", "RF", "RH", "RG"]


class _Changes(VarianceChanges, total=False):
    tau: Literal["auto", "robust", "ml"] | float
    gamma: Literal["ml"] | float
    null_weight: float
    wide_share: float
    calls: Literal["calibrated", "padj"]
    patterns: bool
    binned: bool
    max_iter: int
    symmetric: bool


# A panel smaller than this was picked for genes that may all move one way.
_FEWEST_FOR_TAU = 200


@dataclass(frozen=True, kw_only=True, repr=False)
class _MixtureFitter(Settings, ABC):
    tau: Literal["auto", "robust", "ml"] | float = "auto"
    gamma: Literal["ml"] | float = "ml"
    null_weight: float = 9.0
    wide_share: float = 0.01
    calls: Literal["calibrated", "padj"] = "calibrated"
    patterns: bool = True
    binned: bool = True
    max_iter: int = 200

    def __post_init__(self) -> None:
        super().__post_init__()
        require_choice("tau", self.tau, ("auto", "robust", "ml"), (-math.inf, math.inf))
        require_choice("gamma", self.gamma, ("ml",), (0, LARGEST_GAMMA))
        require_choice("null_weight", self.null_weight, within=(0, math.inf))
        require_choice("wide_share", self.wide_share, within=(0, 0.5))
        require_choice("calls", self.calls, ("calibrated", "padj"))
        require_choice("max_iter", self.max_iter, within=(1, math.inf))

    @classmethod
    def published(cls, model: _PaperModel = "RR", **changes: Unpack[_Changes]) -> Self:
        """The paper's Laplace EM, which gives the numbers it printed. Its calls are liberal.

        Parameters
        ----------
        model
            Random effects, with error variances that are random (RR), each gene's own (RF) or
            homogeneous (RH); or RR with an effect variance proportional to the gene's (RG).
        changes
            Other settings, such as ``variance="equation9"`` or ``variance="integrated"``.

        Returns
        -------
        Self
            A fitter with the paper's settings.
        """
        if model in ("FR", "FF", "FH"):
            raise LemmaError(f"{model} has no mixture. Use FixedEffects.published({model!r}).")
        require_choice("model", model, get_args(_PaperModel))
        settings: dict[str, Any] = {
            "variance": PAPER_VARIANCES[model[1]],
            "prior": "ml",
            "tau": "ml",
            "gamma": 1.0 if model == "RG" else 0.0,
            "null_weight": 0.0,
            "wide_share": 0.0,
            "calls": "padj",
            "patterns": False,
        }
        return cls(**{**settings, **changes})

    def __repr__(self) -> str:
        for model in get_args(_PaperModel):
            if self == self.published(model):
                return f"{type(self).__name__}.published({model!r})"
        return super().__repr__()

    @abstractmethod
    def _components(self, k: int) -> Components: ...

    def fit(self, summary: Summary) -> Result:
        """Fit the mixture, and weigh the evidence for each gene.

        Returns
        -------
        Result
            The table, and all that follows from it.
        """
        fit = self._estimate(summary)
        warn_of_calls(fit)
        return Result(fit)

    @serial_blas
    def _estimate(self, summary: Summary) -> Fit:
        moderation, estimates = Moderation.estimate(
            summary, self.variance, self.prior, self.trend_on, guard_trend=True
        )
        genes, tested = moderation.observations(summary)
        k, dependence = summary.n_contrasts, GeneDependence.of(summary.gene_correlation)
        tau = self.tau
        if tau == "auto":
            is_learned = len(genes) >= _FEWEST_FOR_TAU and not summary.comparison.zero_is_known
            tau = "robust" if is_learned else 0.0
        centre = median_effect(genes) if isinstance(tau, str) else fixed_tau(tau, summary)
        known = summary.centre if tau == "robust" else None
        centre = centre if known is None else known[0]
        patterns = learn_patterns(genes, centre) if self.patterns and k > 1 else None
        # Psi and a pattern would count one direction twice, so the better description stands.
        free_psi = not self.null_weight or dependence.learns_direction(k)
        free_psi = free_psi and (patterns is None or is_one_way(patterns, genes, centre))
        model = Model(
            self._components(k),
            free_tau=tau == "ml",
            free_psi=free_psi,
            chance_shift=dependence.chance_shift(k),
            free_gamma=self.gamma == "ml",
            null_weight=dependence.null_weight(self.null_weight, len(genes)),
            max_iter=self.max_iter,
        )
        count = len(model.components.names)
        null = Mixture(
            tau=centre,
            odds=np.zeros(count),
            means=np.zeros((count, k)),
            sigma2_psi=0.0,
            gamma=0.5 if self.gamma == "ml" else self.gamma,
            typical_variance=float(np.exp(np.log(genes.variance).mean())),
            wide_share=self.wide_share,
        )
        is_sought = tau == "robust" and known is None
        best = search(model, genes, null, robust_tau=is_sought, use_bins=self.binned)
        best = best if known is None else replace(best, tau_covariance=known[1])
        mixture = best.run.mixture
        n_parameters = int(model.free.sum()) + k * (tau == "robust")
        along, gaps = None, summary.gap_evidence
        if patterns is not None:
            along = PatternEvidence(patterns, genes, mixture.tau, dependence.strength)
        evidence = evaluate_genes(
            mixture,
            genes,
            best.bins,
            tested,
            summary.readout.to_numpy(),
            # A gene's own variance, taken as known, would give the ratio too narrow a null.
            calibrate=self.calls == "calibrated" and self.variance != "gene",
            cautious=self.null_weight > 0,
            dependence=dependence,
            patterns=None if free_psi else along,
            by_absence=None if gaps is None else np.isfinite(gaps[:, 0]),
        )
        record = Record.of(
            self,
            estimates | mixture_estimates(best, model, summary),
            llf=evidence.llf,
            n_parameters=n_parameters,
            converged=best.run.converged,
            trace=tuple(best.run.trace),
            rule=evidence.rule,
            blend=evidence.blend,
        )
        names = ["lfdr", *summary.effect_names("shrunk_effect"), "prob_up", "prob_down"]
        columns = dict(zip(names, evidence.posteriors, strict=False))
        if along is not None:
            columns["pattern"] = with_gaps(along.memberships.argmax(axis=0) * 1.0, tested)
        if evidence.qvalue is not None:
            columns["qvalue"] = evidence.qvalue
        fit = Fit(
            summary,
            moderation,
            mixture.tau,
            record,
            columns,
            evidence.order,
            evidence.mixture,
            patterns,
        )
        fit.once("observations", lambda: (genes, tested), per_gene=True)
        return fit


@dataclass(frozen=True, kw_only=True, repr=False)
class TwoComponent(_MixtureFitter):
    """Null genes, and real effects about one mean. It also fits joint tests.

    Parameters
    ----------
    variance
        ``"integrated"`` averages over each gene's error variance. The others plug in one value:
        ``"published"``, ``"equation9"``, the ``"gene"``'s own, or the ``"pooled"`` one.
    prior
        How the variance prior is estimated; see `lemmapy.stats.fit_variance_prior`.
    trend_on
        A feature column for the prior to follow in place of mean expression, such as the number
        of peptides (Zhu et al. 2020).
    tau
        The null genes' effect: ``"robust"``, ``"ml"`` for maximum likelihood, or a number.
        ``"auto"`` is robust, but zero below 200 genes, where the typical gene may well change,
        and after a normalisation by control genes or given size factors.
    gamma
        The power of the error variance that the effect variance follows: ``"ml"``, or 0 to 2.
    null_weight
        The number of imaginary null genes, which keep a fit without effects from collapsing.
        They weigh more when genes are correlated. Zero gives the plain maximum likelihood.
    wide_share
        The share of real effects that may be far larger than the rest.
    calls
        Where ``qvalue`` comes from: the ``"calibrated"`` likelihood ratio, or ``"padj"``. With
        ``variance="gene"`` it is always ``padj``.
    patterns
        Whether a joint test learns the few patterns that effects follow, where they are clear.
    binned
        Whether a grid may stand for crowds of like genes. The slower, exact lfdr agrees to 0.001.
    max_iter
        The most iterations from each start.
    """

    def _components(self, k: int) -> Components:
        return one_component(k)


@dataclass(frozen=True, kw_only=True, repr=False)
class ThreeComponent(_MixtureFitter):
    """Null genes, raised genes and lowered genes. It takes the settings of `TwoComponent`.

    Parameters
    ----------
    symmetric
        Whether the two means are plus and minus ``psi``, or free: ``psi_down`` < 0 < ``psi_up``.
    """

    symmetric: bool = True

    def _components(self, k: int) -> Components:
        if k > 1:
            raise LemmaError(fits.joint_has_no_sides(k))
        return up_and_down(symmetric=self.symmetric)
