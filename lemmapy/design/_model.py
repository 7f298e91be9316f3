"""The `DesignModel` class."""

import copy
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Self, Unpack

import pandas as pd

from lemmapy._anndata_store import feature_kind
from lemmapy._gene_sets import GeneSets, SetTests, load_sets
from lemmapy._messages import features_are, models
from lemmapy._messages import sets as set_messages
from lemmapy._model_matrix import (
    Columns,
    Covariates,
    Layout,
    compared_groups,
    from_formula,
    log_ratios,
    name_of,
    split_random_effect,
)
from lemmapy._sample_sheet import describe_levels
from lemmapy._support import Contrast, LemmaError, checks_keywords, listing, serial_blas, warn
from lemmapy.container import ExpressionSet, require_expression_set
from lemmapy.design._borrowing import Borrow, beside_plain_fit, with_references
from lemmapy.design._contrasts import Hypothesis, resolve, with_treatment
from lemmapy.design._data import ModelData
from lemmapy.design._families import family
from lemmapy.design._helmert import joint_basis
from lemmapy.design._hidden import HiddenFactors
from lemmapy.design._options import ModelKeywords, ModelOptions, takes_model_options
from lemmapy.design._set_scores import set_table, with_sets
from lemmapy.design._stamps import is_same_sheet
from lemmapy.design._summaries import summarize
from lemmapy.fitters import Fitter, fit_each, fit_one
from lemmapy.results import Result, ResultSet
from lemmapy.summary import Summary


class DesignModel:
    """A linear model for every gene, and the contrasts to test in it.

    The matrix is read at the first `fit` or `summarize`, and later contrasts reuse that pass.
    If you change the values, the features or the sheet in place, the next fit sees that.

    Parameters
    ----------
    eset
        The data, on a log scale.
    formula
        A formula of sample columns, such as ``"~ lineage * sex + age"``. It may use R's ``factor``,
        ``relevel``, ``ns``, ``bs`` and ``poly``, and ``(1|donor)`` for ``repeated="donor"``.
    term, reference
        The term to test when no contrast is given, and its reference level.
    check_scale
        Whether to refuse values that look like raw counts or unlogged intensities.
    repeated
        The column of subjects that have several samples, which becomes a random effect. If
        their labels restart in each group, name both columns: ``"group:mouse"``.
    variance_by
        A column whose levels each have their own error variance.
    adjust
        Whether to learn hidden factors and sample quality from the genes, where that is safe.
    detection_limit
        Whether a missing value may mean that the protein was too scarce to see, and so is evidence.
    categorical, continuous
        Numeric columns that are codes for groups, and columns that are meant as straight lines.
    correlation, variances
        The correlation within subjects, and a dict of relative variances by level, if you know
        them. Every constructor takes the options from `check_scale` on.

    Examples
    --------
    >>> import lemmapy as lp
    >>> eset = lp.simulate.lemma(300, 5, p1=0.1, seed=0)
    >>> lp.DesignModel(eset, "~ group").fit().comparison.name
    'B - A'
    """

    @takes_model_options
    def __init__(
        self,
        eset: ExpressionSet,
        formula: str,
        *,
        term: str | None = None,
        reference: Hashable | None = None,
        **options: Unpack[ModelKeywords],
    ) -> None:
        require_expression_set(eset)
        formula, options["repeated"] = split_random_effect(
            eset.samples, formula, options.get("repeated")
        )
        build = partial(_from_formula, formula=formula, term=term, reference=reference)
        self._adopt(eset, build, ModelOptions.of(options, DesignModel.__init__))

    @classmethod
    @takes_model_options
    def two_group(
        cls,
        eset: ExpressionSet,
        column: str,
        reference: Hashable | None = None,
        covariates: Covariates = None,
        **options: Unpack[ModelKeywords],
    ) -> Self:
        """Compare the two levels of `column`: the other one minus `reference`.

        The reference defaults to the first level. Numeric `covariates` enter as straight lines,
        and all others as groups.

        Returns
        -------
        DesignModel
            Nothing is read until you call `fit`.

        Examples
        --------
        >>> import lemmapy as lp
        >>> eset = lp.simulate.lemma(300, 5, p1=0.1, seed=0)
        >>> lp.DesignModel.two_group(eset, "group", reference="B").fit().comparison.name
        'A - B'
        """
        build = partial(compared_groups, column=column, reference=reference, covariates=covariates)
        return cls.__new__(cls)._adopt(eset, build, ModelOptions.of(options, cls.two_group))

    @classmethod
    @takes_model_options
    def paired(
        cls,
        eset: ExpressionSet,
        column: str,
        pair: Columns,
        reference: Hashable | None = None,
        covariates: Covariates = None,
        **options: Unpack[ModelKeywords],
    ) -> Self:
        """Compare the two levels of `column` within each `pair`, leaving incomplete pairs out.

        Returns
        -------
        DesignModel
            With a coefficient for each pair.
        """
        build = partial(
            compared_groups,
            column=column,
            reference=reference,
            covariates=covariates,
            pair=pair,
            repeats=options.get("repeated") is not None,
        )
        return cls.__new__(cls)._adopt(eset, build, ModelOptions.of(options, cls.paired))

    @classmethod
    @takes_model_options
    def one_sample(
        cls,
        eset: ExpressionSet,
        covariates: Covariates = None,
        **options: Unpack[ModelKeywords],
    ) -> Self:
        """Test the mean of log ratios. Tau is then the overall mean.

        Returns
        -------
        DesignModel
            With any `covariates` centred, so that the effect stays the samples' average.
        """
        build = partial(log_ratios, covariates=covariates)
        return cls.__new__(cls)._adopt(eset, build, ModelOptions.of(options, cls.one_sample))

    @classmethod
    @takes_model_options
    def multi_treatment(
        cls,
        eset: ExpressionSet,
        column: Columns,
        covariates: Covariates = None,
        *,
        reference: Hashable | None = None,
        block: Columns | None = None,
        **options: Unpack[ModelKeywords],
    ) -> Self:
        """Test for any difference among the levels of `column`, or any contrast of them.

        Given several columns, it compares their combinations, with names such as ``treated_4h``.
        Levels are compared within each `block`, such as a patient, which need not be complete.

        Returns
        -------
        DesignModel
            Its `fit` is a joint test unless you give a contrast.
        """
        build = partial(
            compared_groups,
            column=column,
            reference=reference,
            covariates=covariates,
            pair=block,
            joint=True,
        )
        return cls.__new__(cls)._adopt(eset, build, ModelOptions.of(options, cls.multi_treatment))

    def _adopt(
        self, eset: ExpressionSet, build: Callable[[pd.DataFrame], Layout], options: ModelOptions
    ) -> Self:
        require_expression_set(eset)
        self.eset, self._build, self._options = eset, build, options
        self._warned: set[str] = set()
        self._lay_out()
        return self

    def _lay_out(self) -> None:
        with features_are(feature_kind(self.eset.adata)):
            sheet, notes = self._options.usable_rows(self.eset.samples)
            layout = self._build(sheet)
        if self._options.needs_each_sample:
            layout = layout.expanded()
        layout = replace(layout, notes=(*notes, *layout.notes))
        layout.require_residuals()
        self._warn_once(layout.notes)
        data = ModelData(self.eset, layout, self._options)
        # Options that do not suit the sheet are refused now, and not at the first fit.
        _ = data.declared
        self._latest, self._sheet = data, self.eset.samples.copy()

    @property
    def _data(self) -> ModelData:
        """Under the sheet as it is now."""
        if self._latest.eset is not self.eset or not is_same_sheet(self._sheet, self.eset.samples):
            self._lay_out()
        return self._latest

    @property
    def _layout(self) -> Layout:
        return self._data.layout

    def _warn_once(self, messages: Iterable[str]) -> None:
        for message in messages:
            if message not in self._warned:
                self._warned.add(message)
                warn(message)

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
        repeated = self._options.repeated
        return None if repeated is None else name_of(repeated)

    @serial_blas
    def hidden_factors(self, contrast: Contrast | None = None) -> HiddenFactors:
        """The factors that ``adjust=True`` learns for `contrast`, with or without that option.

        Returns
        -------
        HiddenFactors
            Their scores and shares, and whether it is safe to adjust for them.
        """
        data, layout = self._data, self._layout.expanded()
        data.forget_if_changed()
        if layout is not data.layout:
            data = replace(data, layout=layout)
        contrasts = joint_basis(resolve(contrast, layout, self.eset.contrasts), layout)
        return HiddenFactors(self.eset, layout, *data.diagnostics.factors(contrasts))

    def summarize(self, contrast: Contrast | None = None) -> Summary:
        """Each gene's estimate of `contrast`, with its residual variance.

        Parameters
        ----------
        contrast
            A pair of levels (first minus second), a dict of weights, a text such as
            ``"(A + B)/2 - C"``, a term of the formula, the name of one in ``eset.contrasts``,
            or a list of these to test jointly. By default, the design's own comparison.

        Returns
        -------
        Summary
            What any fitter takes.
        """
        return self._summarize([self._resolve(contrast)])[0]

    @checks_keywords
    def fit(
        self,
        fitter: Fitter | None = None,
        contrast: Contrast | None = None,
        *,
        borrow: Borrow = None,
        sets: GeneSets | None = None,
        names: Hashable | None = None,
        species: str | None = None,
    ) -> Result:
        """Summarise `contrast` and fit it.

        Parameters
        ----------
        fitter
            By default, three components for one contrast, and two for a joint test.
        contrast
            As for `summarize`.
        borrow
            Other studies that show how variable each gene is: ``"human"``, ``"mouse"``, a `Result`,
            a saved result's path, or a list of these. They must share no samples or donors with
            this one.
        sets, names, species
            Gene sets to test as well, as for `test_sets`. The table is kept in `Result.sets`.
            ``"auto"`` tests Hallmark if the species is known, and never raises an error.

        Returns
        -------
        Result
            With a row for each gene.

        Examples
        --------
        >>> import lemmapy as lp
        >>> eset = lp.simulate.lemma(300, (4, 4, 4), design="multi_treatment", p1=0.1, seed=0)
        >>> result = lp.DesignModel.multi_treatment(eset, "group").fit(contrast="C - A")
        >>> len(result.table())
        300
        """
        return self._fit(fitter, [self._resolve(contrast)], borrow, sets, names, species)[0]

    @checks_keywords
    def fit_each(
        self,
        contrasts: str | Sequence[Contrast] | Mapping[str, Contrast] = "pairs",
        fitter: Fitter | None = None,
        *,
        reference: Hashable | None = None,
        borrow: Borrow = None,
        sets: GeneSets | None = None,
        names: Hashable | None = None,
        species: str | None = None,
    ) -> ResultSet:
        """Fit several contrasts one by one, from one pass over the matrix.

        Parameters
        ----------
        contrasts
            ``"pairs"`` for all pairs of levels, ``"reference"`` for each level against
            `reference`, ``"rest"`` for each against the average of the others; or a list of
            contrasts, or a dict of them by name.
        borrow, sets, names, species
            As for `fit`.

        Returns
        -------
        ResultSet
            A `Result` for each contrast, by name.

        Examples
        --------
        >>> import lemmapy as lp
        >>> eset = lp.simulate.lemma(300, (4, 4, 4), design="multi_treatment", p1=0.1, seed=0)
        >>> list(lp.DesignModel.multi_treatment(eset, "group").fit_each("reference"))
        ['B - A', 'C - A']
        """
        if isinstance(contrasts, str):
            contrasts = family(contrasts, self._layout, reference)
        if not contrasts:
            raise LemmaError("There are no contrasts to fit. Give at least one.")
        listed = contrasts.values() if isinstance(contrasts, Mapping) else contrasts
        hypotheses = [self._resolve(one) for one in listed]
        if isinstance(contrasts, Mapping):
            named = zip(hypotheses, contrasts, strict=True)
            hypotheses = [hypothesis.renamed(str(name)) for hypothesis, name in named]
        titles = pd.Index([hypothesis.name for hypothesis in hypotheses])
        if not titles.is_unique:
            raise LemmaError(f"Give each contrast once: {listing(titles[titles.duplicated()])}.")
        results = self._fit(fitter, hypotheses, borrow, sets, names, species)
        return ResultSet(dict(zip(titles, results, strict=True)))

    @checks_keywords
    def test_sets(
        self,
        sets: GeneSets,
        contrast: Contrast | None = None,
        names: Hashable | None = None,
        *,
        species: str | None = None,
        fdr: float = 0.05,
    ) -> pd.DataFrame:
        """Test whether each gene set moved at all, and whether it moved more than other genes.

        Both tests allow for the correlation of a set's genes, and use the default fit's tau.

        Parameters
        ----------
        sets
            ``"hallmark"``, ``"reactome"``, ``"wikipathways"`` or ``"go"``; a file (GMT, GMX, GAF, a
            table, or an R list); a dict of lists of genes, or of dicts of signed weights; a table
            of genes and their sets; or a list of these.
        contrast
            As for `summarize`. A joint test asks whether the set's mean differs anywhere.
        names
            The feature column to match the sets' genes with. By default, whichever matches best.
        species
            The study's species, such as ``"rat"``, if its genes' names do not show it.
        fdr
            The FDR of the called genes whose overlap with each set is counted.

        Returns
        -------
        pandas.DataFrame
            By set, with those that drive the study first. ``qvalue_moved`` says whether it moved;
            ``direction`` and ``qvalue``, whether it moved more than the other genes; and
            ``qvalue_overlap``, whether it holds more called genes than chance would give.
            ``same_as`` names any better set that holds most of its ``leading_genes``.

        Examples
        --------
        >>> import lemmapy as lp
        >>> eset = lp.simulate.lemma(500, seed=0)
        >>> model = lp.DesignModel.two_group(eset, "group")
        >>> sets = {"first": eset.features.index[:20], "last": eset.features.index[-30:]}
        >>> model.test_sets(sets)["size"].sort_index().to_dict()
        {'first': 20, 'last': 30}
        """
        hypothesis, tests = self._resolve(contrast), SetTests(load_sets(sets), names, species)
        result = self._fit(None, [hypothesis], None, None, None, None)[0]
        return set_table(result, self._data, hypothesis, tests, fdr)

    def _resolve(self, contrast: Contrast | None) -> Hypothesis:
        return resolve(contrast, self._layout, self.eset.contrasts)

    def _summarize(self, hypotheses: list[Hypothesis]) -> list[Summary]:
        summaries, warnings = summarize(self._data, hypotheses)
        self._warn_once(warnings)
        return summaries

    def _fit(
        self,
        fitter: Fitter | None,
        hypotheses: list[Hypothesis],
        borrow: Borrow,
        sets: GeneSets | None,
        names: Hashable | None,
        species: str | None,
    ) -> list[Result]:
        if sets is None and names is not None:
            raise LemmaError(models.names_without_sets())
        if sets is None and species is not None:
            raise LemmaError(set_messages.species_without_sets())
        with features_are(feature_kind(self.eset.adata)):
            tests = None if sets is None else SetTests(load_sets(sets), names, species)
            summaries = with_references(self._summarize(hypotheses), borrow)
            if len(summaries) == 1:
                results = [fit_one(fitter, summaries[0])]
            else:
                results = list(fit_each(fitter, summaries).values())
            results = [beside_plain_fit(result, fitter) for result in results]
            if tests is None:
                return results
            return with_sets(results, self._data, hypotheses, tests)

    def __repr__(self) -> str:
        layout = self._layout
        n_rows, rank = layout.basis.shape
        lines = [
            f"DesignModel ({layout.design}): {layout.formula}",
            f"  {len(layout.matrix)} samples, {n_rows - rank} residual degrees of freedom",
            *(f"  {name}: {describe_levels(factor)}" for name, factor in layout.factors.items()),
        ]
        return "\n".join(lines)


def with_values(model: DesignModel, eset: ExpressionSet) -> DesignModel:
    """The same model for other values of its samples, such as voom's, without building it again."""
    other, layout = copy.copy(model), model._layout
    other.eset, other._sheet = eset, eset.samples.copy()
    other._latest = ModelData(eset, layout, model._options)
    return other


def _from_formula(
    sheet: pd.DataFrame, formula: str, term: str | None, reference: Hashable | None
) -> Layout:
    return with_treatment(from_formula(sheet, formula), term, reference)
