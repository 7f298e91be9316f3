"""The `DesignModel` class."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Self, TypedDict, Unpack

import numpy as np
import pandas as pd

from lemmapy._errors import LemmaError, listing, warn
from lemmapy._linear import Covariates, Kinds, Layout, compared_groups, from_formula, log_ratios
from lemmapy._sheet import describe_levels
from lemmapy._typing import Contrast
from lemmapy.container import ExpressionSet, require_expression_set
from lemmapy.design._contrasts import resolve, with_treatment
from lemmapy.design._families import family
from lemmapy.design._gene_sets import GeneSets
from lemmapy.design._hidden import HiddenFactors
from lemmapy.design._set_test import compare_sets
from lemmapy.design._summarizer import Summarizer
from lemmapy.design._variation import Variation
from lemmapy.fitters import Fitter, fit_each, fit_one
from lemmapy.results import Result, ResultSet
from lemmapy.summary import Summary


class _Rarer(TypedDict, total=False):
    categorical: str | Sequence[str]
    continuous: str | Sequence[str]
    correlation: float | None
    variances: Mapping[Any, float] | None


class DesignModel:
    """A linear model for every gene, and the contrasts to test in it.

    The matrix is read at the first `fit` or `summarize`, and later contrasts reuse that pass.
    After changing the values, make a new model.

    Parameters
    ----------
    eset
        The data, on a log scale.
    formula
        A formula of sample columns, such as ``"~ lineage * sex + age"``.
    term, reference
        The term to test when no contrast is given, and its reference level.
    check_scale
        Whether to refuse values that look like raw counts or unlogged intensities.
    repeated
        The column of subjects that have several samples, which becomes a random effect.
    variance_by
        A column whose levels each have their own error variance.
    adjust
        Whether to learn hidden factors and sample quality from the genes, where that is safe.
    categorical, continuous
        Numeric columns that are codes for groups, and columns that are meant as straight lines.
    correlation, variances
        The correlation within subjects, and a dict of relative variances by level, if you know
        them. Every constructor takes the options from `check_scale` on.
    """

    def __init__(
        self,
        eset: ExpressionSet,
        formula: str,
        *,
        term: str | None = None,
        reference: Hashable | None = None,
        check_scale: bool = True,
        repeated: str | None = None,
        variance_by: str | None = None,
        adjust: bool = False,
        **options: Unpack[_Rarer],
    ) -> None:

        def build(sheet: pd.DataFrame) -> Layout:
            return with_treatment(from_formula(sheet, formula), term, reference)

        self._adopt(eset, build, check_scale, repeated, variance_by, adjust, **options)

    @classmethod
    def two_group(
        cls,
        eset: ExpressionSet,
        column: str,
        reference: Hashable | None = None,
        covariates: Covariates = None,
        *,
        check_scale: bool = True,
        repeated: str | None = None,
        variance_by: str | None = None,
        adjust: bool = False,
        **options: Unpack[_Rarer],
    ) -> Self:
        """Compare the two levels of `column`: the other one minus `reference`.

        The reference defaults to the first level. Numeric `covariates` enter as straight lines,
        and all others as groups.
        """
        build = partial(compared_groups, column=column, reference=reference, covariates=covariates)
        return cls.__new__(cls)._adopt(
            eset, build, check_scale, repeated, variance_by, adjust, **options
        )

    @classmethod
    def paired(
        cls,
        eset: ExpressionSet,
        column: str,
        pair: str,
        reference: Hashable | None = None,
        covariates: Covariates = None,
        *,
        check_scale: bool = True,
        repeated: str | None = None,
        variance_by: str | None = None,
        adjust: bool = False,
        **options: Unpack[_Rarer],
    ) -> Self:
        """Compare the two levels of `column` within each `pair`, leaving incomplete pairs out."""
        build = partial(
            compared_groups,
            column=column,
            reference=reference,
            covariates=covariates,
            pair=pair,
            repeats=repeated is not None,
        )
        return cls.__new__(cls)._adopt(
            eset, build, check_scale, repeated, variance_by, adjust, **options
        )

    @classmethod
    def one_sample(
        cls,
        eset: ExpressionSet,
        covariates: Covariates = None,
        *,
        check_scale: bool = True,
        repeated: str | None = None,
        variance_by: str | None = None,
        adjust: bool = False,
        **options: Unpack[_Rarer],
    ) -> Self:
        """Test the mean of log ratios. Tau is then the overall mean."""
        build = partial(log_ratios, covariates=covariates)
        return cls.__new__(cls)._adopt(
            eset, build, check_scale, repeated, variance_by, adjust, **options
        )

    @classmethod
    def multi_treatment(
        cls,
        eset: ExpressionSet,
        column: str,
        covariates: Covariates = None,
        *,
        reference: Hashable | None = None,
        block: str | None = None,
        check_scale: bool = True,
        repeated: str | None = None,
        variance_by: str | None = None,
        adjust: bool = False,
        **options: Unpack[_Rarer],
    ) -> Self:
        """Test for any difference among the levels of `column`, or any contrast of them.

        Levels are compared within each `block`, such as a patient, which need not be complete.
        """
        build = partial(
            compared_groups,
            column=column,
            reference=reference,
            covariates=covariates,
            pair=block,
            joint=True,
        )
        return cls.__new__(cls)._adopt(
            eset, build, check_scale, repeated, variance_by, adjust, **options
        )

    def _adopt(
        self,
        eset: ExpressionSet,
        build: Callable[[pd.DataFrame], Layout],
        check_scale: bool,
        repeated: str | None,
        variance_by: str | None,
        adjust: bool,
        *,
        categorical: str | Sequence[str] = (),
        continuous: str | Sequence[str] = (),
        correlation: float | None = None,
        variances: Mapping[Any, float] | None = None,
    ) -> Self:
        require_expression_set(eset)
        variation = Variation(repeated, variance_by, adjust, correlation, variances)
        sheet, notes = variation.usable_rows(Kinds(categorical, continuous).applied(eset.samples))
        layout = build(sheet)
        if variation != Variation():
            layout = layout.expanded()
        layout = replace(layout, notes=(*notes, *layout.notes))
        layout.require_residuals()
        for note in layout.notes:
            warn(note)
        self.eset = eset
        self._layout = layout
        self._summarizer = Summarizer(eset, layout, check_scale, variation)
        return self

    @property
    def matrix(self) -> pd.DataFrame:
        """The model matrix, with a row for each sample in use."""
        return self._layout.expanded().matrix.copy()

    @property
    def levels(self) -> list[str]:
        """The treatment's levels that have samples, if the model has one treatment."""
        factor = self._layout.factors.get(self._layout.tested or "")
        return [] if factor is None else list(factor.cat.categories)

    @property
    def repeated(self) -> str | None:
        """The column of subjects, if there is one."""
        return self._summarizer.variation.repeated

    def hidden_factors(self, contrast: Contrast | None = None) -> HiddenFactors:
        """The factors that ``adjust=True`` learns for `contrast`, with or without that option."""
        summarizer, layout = self._summarizer, self._layout.expanded()
        if layout is not self._layout:
            summarizer = replace(summarizer, layout=layout)
        return summarizer.hidden_factors(resolve(contrast, layout, self.eset.contrasts))

    def summarize(self, contrast: Contrast | None = None) -> Summary:
        """Each gene's estimate of `contrast`, with its residual variance.

        Parameters
        ----------
        contrast
            A pair of levels (first minus second), a dict of weights, a text such as
            ``"(A + B)/2 - C"``, a term of the formula, the name of one in ``eset.contrasts``,
            or a list of these to test jointly. By default, the design's own comparison.
        """
        return self._summarizer.summarize([resolve(contrast, self._layout, self.eset.contrasts)])[0]

    def fit(self, fitter: Fitter | None = None, contrast: Contrast | None = None) -> Result:
        """Summarise `contrast` and fit it.

        The default fitter has three components for one contrast, and two for a joint test.
        """
        return fit_one(fitter, self.summarize(contrast))

    def fit_each(
        self,
        contrasts: str | Sequence[Contrast] | Mapping[str, Contrast] = "pairs",
        fitter: Fitter | None = None,
        *,
        reference: Hashable | None = None,
    ) -> ResultSet:
        """Fit several contrasts one by one, from one pass over the matrix.

        Parameters
        ----------
        contrasts
            ``"pairs"`` for all pairs of levels, ``"reference"`` for each level against
            `reference`, ``"rest"`` for each against the average of the others; or a list of
            contrasts, or a dict of them by name.
        """
        if isinstance(contrasts, str):
            contrasts = family(contrasts, self._layout, reference)
        if not contrasts:
            raise LemmaError("There are no contrasts to fit. Give at least one.")
        listed = contrasts.values() if isinstance(contrasts, Mapping) else contrasts
        hypotheses = [resolve(one, self._layout, self.eset.contrasts) for one in listed]
        if isinstance(contrasts, Mapping):
            named = zip(hypotheses, contrasts, strict=True)
            hypotheses = [replace(hypothesis, name=str(name)) for hypothesis, name in named]
        names = pd.Index([hypothesis.name for hypothesis in hypotheses])
        if not names.is_unique:
            raise LemmaError(f"Give each contrast once: {listing(names[names.duplicated()])}.")
        return fit_each(fitter, self._summarizer.summarize(hypotheses))

    def test_sets(
        self, sets: GeneSets, contrast: Contrast | None = None, names: Hashable | None = None
    ) -> pd.DataFrame:
        """Test whether each gene set moved more than the other genes, allowing for correlation.

        Parameters
        ----------
        sets
            A GMT file, a dict of lists of genes, or a table of ``source`` and ``target``.
        contrast
            One contrast, as for `summarize`.
        names
            The feature column with the sets' kind of name. By default, whichever matches best.

        Returns
        -------
        pandas.DataFrame
            By set, the strongest first: ``size``, ``direction``, ``t``, ``pvalue`` and ``qvalue``.
            The size counts each gene that was tested once, however many probes it has.
        """
        hypothesis = resolve(contrast, self._layout, self.eset.contrasts)
        (summary,) = self._summarizer.summarize([hypothesis])
        if summary.n_contrasts > 1:
            raise LemmaError(
                f"Gene sets are tested in one contrast, and {hypothesis.name!r} has "
                f"{summary.n_contrasts}. Choose one with contrast=."
            )
        residuals = self._summarizer.unit_residuals(hypothesis)
        return compare_sets(
            sets, summary, residuals, float(np.median(summary.df[summary.df > 0])), names
        )

    def __repr__(self) -> str:
        layout = self._layout
        n_rows, rank = layout.basis.shape
        lines = [
            f"DesignModel ({layout.design}): {layout.formula}",
            f"  {len(layout.matrix)} samples, {n_rows - rank} residual degrees of freedom",
            *(f"  {name}: {describe_levels(factor)}" for name, factor in layout.factors.items()),
        ]
        return "\n".join(lines)
