"""Every cell type of a single-cell study, in one call."""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal, Unpack

import pandas as pd
from anndata import AnnData

from lemmapy import preprocess
from lemmapy._anndata_store import add_note, feature_kind, in_memory, remember
from lemmapy._gene_names import check_species
from lemmapy._gene_sets import GeneSets, load_sets
from lemmapy._messages import Message, families, features_are
from lemmapy._model_matrix import Kinds, columns_of
from lemmapy._sample_sheet import as_factor, find_column, find_columns, find_level, label
from lemmapy._studies._sums import Sums, sum_cell_types
from lemmapy._support import Contrast, LemmaError, warn, warnings_about, with_progress
from lemmapy.container import ExpressionSet
from lemmapy.design import (
    Borrow,
    DesignModel,
    ModelKeywords,
    ModelOptions,
    opened_sources,
    takes_model_options,
    with_values,
)
from lemmapy.fitters import Fitter
from lemmapy.results import Result, ResultSet, amended

# Each leaves a residual in every group, or about the line.
_FEWEST_DONORS, _FEWEST_FOR_A_SLOPE = 2, 3


@takes_model_options
def fit_cell_types(
    cells: AnnData | ExpressionSet,
    condition: str,
    *,
    sample: str | None = None,
    cell_type: str | None = None,
    reference: Hashable | None = None,
    covariates: str | Sequence[str] | None = None,
    layer: str | None = None,
    min_cells: int = 10,
    lengths: bool = True,
    controls: str | Iterable[Hashable] | None = None,
    fitter: Fitter | None = None,
    borrow: Borrow = None,
    sets: GeneSets | None = None,
    names: Hashable | None = None,
    species: str | None = None,
    **options: Unpack[ModelKeywords],
) -> ResultSet:
    """Sum the cells of each donor, then filter, weight and fit each cell type.

    A cell type that cannot be fitted is named in a warning, and the others go on.

    Parameters
    ----------
    cells, layer
        Raw counts of cells by genes: dense or sparse, in memory or on disk. They are read once.
        Pseudobulk will do too: a row for each donor and type, or a layer for each type.
    condition, reference
        The column to test. More than two levels get a joint test or, with a `reference`, a
        comparison each. A trait, such as age, gets a slope: that is a column of numbers of which
        some have one donor only, or one that ``continuous=`` names.
    sample
        The column of donors. If all are seen in every condition, they are blocks; if only some
        are in several, a random effect. Write ``"condition:mouse"`` where labels start afresh in
        each condition. With a layer for each type, by default each row is a donor.
    cell_type
        The column of cell types, or None for all cells together, or where the layers are the types.
    covariates
        Columns that are the same for all cells of a donor in a condition.
    min_cells
        A donor's sum of fewer cells is left out, if the numbers of cells are known.
    lengths, controls
        As for `lemmapy.preprocess.voom`.
    fitter, borrow, sets, names, species
        As for `DesignModel.fit`.
    options
        From `check_scale` on, as for the constructors of a `DesignModel`.

    Returns
    -------
    ResultSet
        By cell type; or, for several comparisons in each, by names such as ``B: ill - healthy``.

    Examples
    --------
    >>> import anndata, numpy as np, pandas as pd
    >>> import lemmapy as lp
    >>> donor, kind = np.arange(240) % 6, np.repeat(["B", "T"], 120)
    >>> obs = pd.DataFrame({"donor": donor, "ill": donor > 2, "type": kind}).rename(index=str)
    >>> counts = np.random.default_rng(0).poisson(np.linspace(1, 9, 200), (240, 200))
    >>> cells = anndata.AnnData(counts, obs)
    >>> list(lp.fit_cell_types(cells, "ill", sample="donor", cell_type="type"))
    ['B', 'T']
    """
    checked = ModelOptions.of(options, fit_cell_types)
    if isinstance(cells, ExpressionSet):
        cells, layer = cells.adata, layer or cells.layer
    if not isinstance(cells, AnnData):
        raise LemmaError(f"fit_cell_types takes an AnnData, not a {type(cells).__name__}.")
    obs = in_memory(cells.obs)
    condition = str(find_column(obs, condition))
    is_trait = _declared_trait(obs, condition, reference, checked)
    levels = as_factor(obs[condition].dropna())
    reference = None if reference is None else find_level(levels, reference)
    needed = find_columns(obs, covariates)
    for columns in (checked.repeated, checked.variance_by):
        needed += columns_of(obs, columns) if columns else []
    # Mistakes in these are named now, before the cells are read.
    opened_sources(borrow)
    if species is not None:
        check_species(species)
    library = None if sets is None else load_sets(sets)
    extras = {"borrow": borrow, "sets": library, "names": names, "species": species}

    with features_are(feature_kind(cells)):
        sums = sum_cell_types(cells, condition, sample, cell_type, layer, min_cells)
        sheets = [each.samples for each in sums.by_type.values()]
        if varying := [str(n) for n in needed if any(n not in sheet for sheet in sheets)]:
            raise LemmaError(families.varies_within_donors(varying, sums.sample))
        notes: list[Message] = []
        if is_trait is None:
            is_trait, notes = _guessed_trait(pd.concat(sheets), sums)
        given = {"covariates": covariates, **options}
        plan = _Plan(
            sums, reference, is_trait, min_cells, lengths, _kept_ids(controls, sums), given
        )
        models, fitted, skipped = _fit_all(plan, fitter, extras)
    for note in skipped:
        warn(note)
    is_one_by_one = reference is not None and len(levels.cat.categories) > 2
    return _named(fitted, models, sums.cell_type, [*notes, *skipped], is_one_by_one)


def _declared_trait(
    obs: pd.DataFrame, condition: str, reference: Hashable | None, options: ModelOptions
) -> bool | None:
    """Whether the condition is a slope, if the call says."""
    Kinds(options.categorical, options.continuous).applied(obs)
    if condition in find_columns(obs, options.continuous):
        if reference is not None:
            raise LemmaError(families.trait_has_no_reference(condition))
        return True
    are_groups = reference is not None or condition in find_columns(obs, options.categorical)
    return False if are_groups else None


def _guessed_trait(sheet: pd.DataFrame, sums: Sums) -> tuple[bool, list[Message]]:
    """Groups have replicates, and a measurement has values that only one donor has."""
    visits = sheet[[sums.sample, sums.condition]].drop_duplicates()
    # decoupler makes categories of numbers.
    numbers = pd.to_numeric(visits[sums.condition].astype(object), errors="coerce")
    donors = numbers.value_counts()
    if numbers.hasnans or len(donors) < 3:
        return False, []
    if (donors == 1).sum() > 1:
        return True, [families.taken_as_trait(sums.condition)]
    return False, [families.taken_as_groups(sums.condition, len(donors))]


def _kept_ids(controls: str | Iterable[Hashable] | None, sums: Sums) -> str | pd.Series | None:
    """The controls in a form that outlasts each type's filter: a bare mask gets its ids."""
    if controls is None or isinstance(controls, str):
        return controls
    given = controls if isinstance(controls, pd.Series) else pd.Series(list(controls))
    ids = next(iter(sums.by_type.values())).features.index
    is_bare = given.dtype == bool and len(given) == len(ids) and not ids.isin(given.index).all()
    return given.set_axis(ids) if is_bare else given


def _fit_all(
    plan: "_Plan", fitter: Fitter | None, extras: dict[str, Any]
) -> tuple[dict[str, DesignModel], dict[str, list[Result]], list[Message]]:
    """Each type's model and results, and what was skipped."""
    models, skipped = {}, []
    for name in with_progress(list(plan.sums.by_type), "Weighting the cell types"):
        try:
            with warnings_about(name):
                models[name] = plan.model(name)
        except LemmaError as error:
            skipped.append(families.skipped(name, error._message))

    fitted: dict[str, list[Result]] = {name: [] for name in models}
    # If references or sets do not suit the type with most genes, the fault is theirs.
    largest_first = sorted(models, key=lambda name: -models[name].eset.adata.n_vars)
    for name in with_progress(largest_first, "Fitting the cell types"):
        contrasts = plan.contrasts(models[name])
        # Together they share their work. If any fails, each is fitted or skipped on its own.
        with warnings_about(name), suppress(LemmaError):
            if pairs := [each for each in contrasts if each]:
                fitted[name] = list(models[name].fit_each(pairs, fitter, **extras).values())
                continue
        for contrast in contrasts:
            with warnings_about(name):
                found = _fit(models[name], fitter, contrast, extras, any(fitted.values()))
            if isinstance(found, Result):
                fitted[name].append(found)
            else:
                title = name if contrast is None else f"{name}: {' - '.join(contrast)}"
                skipped.append(families.skipped(title, found._message))
    if not any(fitted.values()):
        raise LemmaError(families.none_fitted(skipped[:3]))
    return models, fitted, skipped


def _fit(
    model: DesignModel,
    fitter: Fitter | None,
    contrast: Contrast | None,
    extras: dict[str, Any],
    are_proven: bool,
) -> Result | LemmaError:
    """The result, or why this type has none.

    An error that only `extras` cause is raised, unless they `are_proven` on another type. Then
    this type does without them, and says so.
    """
    errors = []
    dropped: list[Literal["gene sets", "borrowing"]] = []
    given = {name: value for name, value in extras.items() if value is not None}
    while True:
        try:
            result = model.fit(fitter, contrast, **given)
            break
        except LemmaError as error:
            if not given:
                return error
            errors.append(error)
            dropped.append("gene sets" if given.keys() - {"borrow"} else "borrowing")
            given = {"borrow": given["borrow"]} if given.keys() > {"borrow"} else {}
    if not errors:
        return result
    if not are_proven:
        raise errors[-1]
    note = families.fitted_without(dropped, errors[-1]._message)
    warn(note)
    return amended(result, notes=(*result.comparison.notes, note))


def _named(
    fitted: dict[str, list[Result]],
    models: dict[str, DesignModel],
    column: str | None,
    notes: list[Message],
    is_one_by_one: bool,
) -> ResultSet:
    """Each result under the name of its type, and of its comparison if a type has several."""
    named, values = {}, {}
    for name, results in fitted.items():
        logs = _without_weights(models[name].eset)
        for result in results:
            title = f"{name}: {result.comparison.name}"
            key = title if is_one_by_one else name
            values[key] = logs
            named[key] = amended(
                result,
                name=title,
                notes=(*result.comparison.notes, *notes),
                cell_types=column or "",
                cell_type=name,
            )
    return ResultSet(named, _sums=values)


def _without_weights(eset: ExpressionSet) -> ExpressionSet:
    """What a report needs to show each sample's value."""
    adata = AnnData(eset.values, eset.samples, eset.features, dict(eset.adata.uns))
    remember(adata, weights=None)
    return ExpressionSet(adata)


@dataclass(frozen=True)
class _Plan:
    sums: Sums
    reference: str | None
    is_trait: bool
    min_cells: int
    lengths: bool
    controls: str | pd.Series | None
    options: dict[str, Any]

    def model(self, name: str) -> DesignModel:
        """The model of one cell type's filtered and weighted sums."""
        counts, condition = self.sums.usable(name, self.min_cells), self.sums.condition
        if counts is None or not self._are_enough(counts.samples[condition]):
            is_known = not self.sums.by_type[name].samples["n_cells"].hasnans
            least = self.min_cells if is_known and self.min_cells > 1 else None
            fewest = _FEWEST_FOR_A_SLOPE if self.is_trait else _FEWEST_DONORS
            raise LemmaError(families.too_few_donors(fewest, least, self.is_trait))
        if counts.samples[sample := self.sums.sample].duplicated().any():
            add_note(counts.adata, families.same_labels_same_donors(sample, condition))
        model = self._model(counts)
        counts = preprocess.filter_counts(counts, model, lengths=self.lengths)
        logs = preprocess.voom(counts, model, lengths=self.lengths, controls=self.controls)
        return with_values(model, logs)

    def contrasts(self, model: DesignModel) -> Sequence[tuple[str, str] | None]:
        if self.reference is None or len(model.levels) == 2:
            return [None]
        return [(level, self.reference) for level in model.levels if level != self.reference]

    def _are_enough(self, condition: pd.Series) -> bool:
        if self.is_trait:
            return len(condition) >= _FEWEST_FOR_A_SLOPE and condition.nunique() > 1
        return bool((condition.value_counts() >= _FEWEST_DONORS).sum() > 1)

    def _slope(self, eset: ExpressionSet, options: dict[str, Any]) -> DesignModel:
        condition = self.sums.condition
        columns = [condition, *find_columns(eset.samples, options.pop("covariates"))]
        formula = "~ " + " + ".join(str(c) if str(c).isidentifier() else f"`{c}`" for c in columns)
        lines = [*find_columns(eset.samples, options.pop("continuous", None)), condition]
        return DesignModel(
            eset, formula, term=condition, continuous=list(map(str, lines)), **options
        )

    def _model(self, eset: ExpressionSet) -> DesignModel:
        condition, sample = self.sums.condition, self.sums.sample
        n_levels = eset.samples[condition].nunique()
        visits = eset.samples[sample].map(label).value_counts()
        visits = visits[visits > 0]
        options: dict[str, Any] = {"reference": self.reference, **self.options}
        is_complete = not self.is_trait and (visits == n_levels).all()
        if not is_complete and visits.max() > 1:
            options["repeated"] = options.get("repeated") or sample
        if self.is_trait:
            return self._slope(eset, options)
        if n_levels > 2:
            block = sample if is_complete else None
            return DesignModel.multi_treatment(eset, condition, block=block, **options)
        if is_complete:
            return DesignModel.paired(eset, condition, sample, **options)
        return DesignModel.two_group(eset, condition, **options)
