"""The `Summary` value: all that a fitter knows of the data."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from lemmapy._support import BoolArray, FloatArray, Step
from lemmapy.stats import References

__all__ = ["Comparison", "Summary"]


@dataclass(frozen=True)
class Comparison:
    """What was compared, in words.

    Attributes
    ----------
    name
        A short label, such as ``tumor - normal``.
    design, formula
        The kind of design, and its linear model.
    column, treatment, reference
        The sample column and the two sides, where the contrast has them.
    samples
        The group of each sample that was used, by sample name.
    joint
        Whether the contrasts are tested together.
    level_effects
        Whether the reported effects are those of levels about their average.
    notes
        What was left out or changed on the way.
    cautions
        What looks wrong with the samples.
    covariance
        How the samples' errors were taken to vary, if not alike and independently.
    layer, log_base
        The layer that was fitted, and the base of its logs; empty for ``X``, and 0 if unknown.
    cell_types, cell_type
        The column of cell types and the one that was fitted, in a result of `fit_cell_types`.
    definitions
        What each reported effect measures, with its direction, by name: ``{"late": "D - A"}``.
    steps
        What was done to the values before the fit, in order.
    feature_kind
        What one feature is: ``gene``, ``protein``, ``site``, ``metabolite``, ``probe`` or
        ``feature``.
    zero_is_known
        Whether control genes or given size factors fixed what "no change" is.
    against_rest
        Whether one level is compared with the average of all the others.
    subjects
        The subject of each sample, by sample name, if the subjects were a random effect.
    """

    name: str = "effect"
    design: str = ""
    formula: str = ""
    column: str = ""
    treatment: str = ""
    reference: str = ""
    samples: dict[str, str] = field(default_factory=dict, repr=False)
    joint: bool = False
    level_effects: bool = False
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    covariance: str = ""
    layer: str = ""
    log_base: float = 0.0
    cell_types: str = ""
    cell_type: str = ""
    definitions: dict[str, str] = field(default_factory=dict, repr=False)
    steps: tuple[Step, ...] = field(default=(), repr=False)
    feature_kind: str = "gene"
    zero_is_known: bool = False
    against_rest: bool = False
    subjects: dict[str, str] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, eq=False, repr=False)
class Summary:
    """Each gene's estimate of k contrasts, and its residual variance.

    Attributes
    ----------
    features
        Annotations, indexed by feature id.
    effect
        Genes by k: the paper's d, NaN where it cannot be estimated. A joint test holds Helmert
        contrasts times sqrt(2), so that two levels give their plain difference.
    covariance
        Genes by k by k: the covariance of `effect` divided by the error variance.
    mean_square, df
        The residual mean square (the paper's m) and its degrees of freedom.
    mean
        Mean expression.
    readout
        One row of k weights for each effect that the table reports.
    comparison
        What was compared.
    gene_correlation
        The root mean square correlation of two genes' errors: 0 for independent genes, 0.1 to 0.5
        in real studies, and NaN if there are too few residuals to tell.
    has_baseline
        Whether `mean` is a level of expression. For log ratios and centred values it is only the
        gene's own noise and effect.
    samples
        Each sample's first two principal components, and its relative error variance, ``noise``.
    detection
        If values are missing: the table's columns on where each gene was seen, in their order.
    detection_limits
        With ``detection_limit=True``: each sample's curve of the chance that a value is seen.
    gap_evidence
        Genes by 2, for those whose evidence lies in their missing values, and else NaN: the
        likelihood ratio as a chi-squared, and the squared distance of `effect` from the null in
        units of `covariance`. Their variance is set from these, so no prior changes their p-value.
    centre
        Under a detection limit: tau and its covariance, from the genes that are seen best. The gaps
        were judged against it, and their skewed effects would mislead any other estimate.
    references
        With ``borrow=``: what other studies say of each gene, for the variance prior.
    influence
        Up to 1,000 features by the donors, or else the samples: each one's part in the error of
        the effect, from -127 to 127. Comparisons that share donors show their correlation in it.
    """

    features: pd.DataFrame
    effect: FloatArray
    covariance: FloatArray
    mean_square: FloatArray
    df: FloatArray
    mean: FloatArray
    readout: pd.DataFrame
    comparison: Comparison
    gene_correlation: float = 0.0
    has_baseline: bool = True
    samples: pd.DataFrame | None = None
    detection: pd.DataFrame | None = None
    detection_limits: pd.DataFrame | None = None
    references: References | None = None
    gap_evidence: FloatArray | None = None
    centre: tuple[FloatArray, FloatArray] | None = None
    influence: pd.DataFrame | None = None

    @property
    def n_contrasts(self) -> int:
        """The number of independent contrasts, k."""
        return self.effect.shape[1]

    @cached_property
    def constant(self) -> BoolArray:
        """Genes with neither an effect nor residuals, which say nothing about either."""
        return (self.mean_square == 0) & (self.effect == 0).all(axis=1)

    @cached_property
    def uninformative(self) -> BoolArray:
        """Genes that have an effect but no covariance: under a detection limit, a single value."""
        if self.detection_limits is None:
            return np.zeros(len(self.effect), bool)
        return np.isfinite(self.effect[:, 0]) & np.isnan(self.covariance[:, 0, 0])

    @cached_property
    def testable(self) -> BoolArray:
        """Genes that have an estimate and its covariance, and are not constant."""
        return np.isfinite(self.effect).all(axis=1) & ~self.constant & ~self.uninformative

    def effect_names(self, prefix: str = "effect") -> list[str]:
        """Column names for the reported effects: ``effect``, or ``effect_A`` and so on."""
        if not self.comparison.joint:
            return [prefix]
        return [f"{prefix}_{name}" for name in self.readout.index]

    def to_frame(self) -> pd.DataFrame:
        """The reported effects, mean square, degrees of freedom and mean, by feature id."""
        effects = self.effect @ self.readout.to_numpy().T
        frame = pd.DataFrame(effects, self.features.index, self.effect_names())
        return frame.assign(mean_square=self.mean_square, df=self.df, mean=self.mean)

    def __repr__(self) -> str:
        return (
            f"Summary of {self.comparison.name}: {len(self.effect):,} genes "
            f"({self.testable.sum():,} testable), k = {self.n_contrasts}"
        )
