"""The `ExpressionSet` class."""

import copy
from collections.abc import Iterable, Iterator, MutableMapping
from html import escape
from pathlib import Path
from typing import Any, Self, cast

import anndata
import numpy as np
import pandas as pd
from anndata import AnnData

from lemmapy._anndata_store import (
    NamedContrasts,
    chosen_matrix,
    feature_kind,
    part_in_memory,
    recall,
    recall_notes,
    remember,
    require_layer,
    stored_matrix,
    with_columns_restored,
    with_tables_in_memory,
    write_anndata,
)
from lemmapy._gene_names import with_unique_ids
from lemmapy._messages import FEATURE_KINDS, FeatureKind
from lemmapy._sample_sheet import match_sheet, require_unique
from lemmapy._support import Contrast, IntArray, LemmaError, PathLike, atomic_path, counted, listing


class ExpressionSet:
    """Expression values with their sample design, feature annotations and named contrasts.

    Parameters
    ----------
    adata
        Samples by genes, on a log scale. It is wrapped, not copied.
    layer
        The layer that holds the values, if not ``X``; or ``"raw"`` for those of ``adata.raw``.
    weights
        The layer that holds precision weights. Those from `lemmapy.preprocess.voom` are
        found without being named.
    feature_kind
        What one feature is, if not a gene. It is stored in ``adata.uns``.

    Examples
    --------
    >>> import pandas as pd
    >>> import lemmapy as lp
    >>> values = pd.DataFrame({"s1": [20.1, 25.3], "s2": [20.4, 24.9]}, ["P04637", "P00533"])
    >>> lp.ExpressionSet.from_frame(values, feature_kind="protein")
    ExpressionSet: 2 samples x 2 proteins
      values: X
    """

    def __init__(
        self,
        adata: AnnData,
        layer: str | None = None,
        *,
        weights: str | None = None,
        feature_kind: FeatureKind | None = None,
    ) -> None:
        if not isinstance(adata, AnnData):
            raise LemmaError(
                f"ExpressionSet wraps an AnnData, not a {type(adata).__name__}. Use "
                "ExpressionSet.from_frame for a DataFrame, or lemmapy.read for a file."
            )
        adata, layer = chosen_matrix(with_tables_in_memory(adata), layer)
        if weights is None and layer == recall(adata, "layer"):
            weights = recall(adata, "weights")
        require_layer(adata, layer)
        if weights is not None:
            require_layer(adata, weights)
        require_unique(adata.obs_names, "obs_names")
        self.adata = adata
        self.layer = layer
        self.weights = weights
        if feature_kind is not None:
            self.feature_kind = feature_kind

    @classmethod
    def from_frame(
        cls,
        values: pd.DataFrame,
        samples: pd.DataFrame | None = None,
        features: pd.DataFrame | None = None,
        *,
        feature_kind: FeatureKind | None = None,
    ) -> Self:
        """Build a set from a table of genes by samples, as in Bioconductor.

        Parameters
        ----------
        values
            One row per gene and one column per sample.
        samples
            The sample sheet, indexed by sample name, in any order.
        features
            Annotations, indexed by feature id.
        feature_kind
            What one feature is, if not a gene.

        Returns
        -------
        ExpressionSet
            The same values, turned so that the samples are rows.
        """
        if not isinstance(values, pd.DataFrame):
            raise LemmaError(f"from_frame takes a DataFrame, not a {type(values).__name__}.")
        names = values.columns.astype(str)
        require_unique(names, "the matrix")
        obs = pd.DataFrame(index=names) if samples is None else match_sheet(samples, names)
        var = with_unique_ids(_annotations(values.index, features))
        return cls(AnnData(_numbers(values).T, obs=obs, var=var), feature_kind=feature_kind)

    @classmethod
    def read_h5ad(cls, path: PathLike) -> Self:
        """Open what `write_h5ad` wrote.

        Returns
        -------
        ExpressionSet
            The set in memory, with the same layer, weights, contrasts and kind of feature.
        """
        try:
            adata = anndata.read_h5ad(Path(path).expanduser())
        except OSError as error:
            raise LemmaError(
                f"Cannot read {path} ({error}). Check that it is a whole .h5ad file."
            ) from error
        return cls(with_columns_restored(adata), recall(adata, "layer"))

    def write_h5ad(self, path: PathLike) -> None:
        """Write an ordinary ``.h5ad`` file that also records the layer, weights and contrasts."""
        with atomic_path(path) as draft:
            write_anndata(self.adata, draft, layer=self.layer, weights=self.weights)

    @property
    def values(self) -> Any:
        """The matrix of samples by genes, dense, sparse or on disk as the AnnData holds it."""
        return stored_matrix(self.adata, self.layer)

    @property
    def samples(self) -> pd.DataFrame:
        """The sample design, which is ``adata.obs``."""
        return self.adata.obs

    @property
    def features(self) -> pd.DataFrame:
        """The feature annotations in ``adata.var``, with any repeated ids made unique."""
        return with_unique_ids(self.adata.var)

    @property
    def feature_kind(self) -> FeatureKind:
        """What messages, plots and the methods call one feature. Assign to it to change that.

        It is ``"gene"``, ``"protein"``, ``"site"``, ``"metabolite"``, ``"probe"`` or ``"feature"``.
        """
        return cast(FeatureKind, feature_kind(self.adata))

    @feature_kind.setter
    def feature_kind(self, kind: FeatureKind) -> None:
        if not isinstance(kind, str) or kind not in FEATURE_KINDS:
            raise LemmaError(
                f"{kind!r} is no kind of feature. The kinds are {listing(FEATURE_KINDS)}."
            )
        remember(self.adata, feature_kind=kind)

    @property
    def contrasts(self) -> MutableMapping[str, Contrast]:
        """Contrasts by name. Assigning one stores it in ``adata.uns``."""
        return NamedContrasts(self.adata)

    def subset(self, samples: Any = None, features: Any = None) -> Self:
        """Choose some of the samples and features, each by a mask or by names.

        Returns
        -------
        ExpressionSet
            A new set, with the layers, notes and steps of this one.
        """
        annotations = self.features
        rows = _positions(samples, self.samples.index, "sample")
        columns = _positions(features, annotations.index, "feature")
        adata = part_in_memory(self.adata, rows, columns)
        if annotations is not self.adata.var:
            adata.var = annotations.iloc[columns].copy()
        # pytximport keeps these by gene in obsm, which AnnData does not cut with the genes.
        for name in ("length", "abundance"):
            if name in adata.obsm and adata.obsm[name].shape[1:] == (len(annotations),):
                adata.obsm[name] = np.asarray(adata.obsm[name])[:, columns]
        adata.uns = copy.copy(adata.uns)
        return type(self)(adata, self.layer, weights=self.weights)

    def _facts(self) -> Iterator[tuple[str, str]]:
        yield "values", "X" if self.layer is None else f"layer {self.layer!r}"
        if self.weights is not None:
            yield "weights", f"layer {self.weights!r}"
        for name, column in self.samples.items():
            yield f"samples[{name!r}]", _describe(column)
        if len(columns := self.features.columns):
            yield "features", listing(columns)
        if self.contrasts:
            yield "contrasts", listing(self.contrasts)
        for note in recall_notes(self.adata):
            yield "warning" if note.gravity == "caution" else "note", note

    def _title(self) -> str:
        n_samples, n_features = self.adata.shape
        features = counted(n_features, self.feature_kind)
        return f"ExpressionSet: {counted(n_samples, 'sample')} x {features}"

    def __repr__(self) -> str:
        return "\n".join([self._title(), *(f"  {name}: {text}" for name, text in self._facts())])

    def _repr_html_(self) -> str:
        left = 'style="text-align:left"'
        rows = "".join(
            f"<tr><th {left}>{escape(name)}</th><td {left}>{escape(text)}</td></tr>"
            for name, text in self._facts()
        )
        return f'<div class="tex2jax_ignore"><b>{self._title()}</b><table>{rows}</table></div>'


def require_expression_set(eset: object) -> None:
    """Refuse an AnnData, a table or a result."""
    if not isinstance(eset, ExpressionSet):
        raise LemmaError(
            f"This takes an ExpressionSet, not {type(eset).__name__}. "
            "Wrap an AnnData with lemmapy.ExpressionSet(adata)."
        )


def _describe(column: pd.Series) -> str:
    counts = column.value_counts().loc[lambda count: count > 0]
    if len(counts) <= 8:
        text = ", ".join(f"{level} ({count})" for level, count in counts.items())
    elif pd.api.types.is_numeric_dtype(column):
        text = f"{column.min():g} to {column.max():g}"
    else:
        text = f"{len(counts):,} different values"
    missing = column.isna().sum()
    return f"{text}; {missing} missing" if missing else text


def _numbers(values: pd.DataFrame) -> np.ndarray:
    dtypes = set(values.dtypes)
    if dtypes in ({np.dtype(np.float32)}, {np.dtype(np.float64)}):
        return values.to_numpy()
    try:
        return values.astype(np.float64).to_numpy()
    except (TypeError, ValueError) as error:
        text = values.select_dtypes(exclude="number").columns
        raise LemmaError(
            f"These columns do not hold numbers: {listing(text)}. "
            "Pass annotations as features=, and write missing values as NaN."
        ) from error


def _annotations(ids: pd.Index, features: pd.DataFrame | None) -> pd.DataFrame:
    if ids.hasnans:
        raise LemmaError("Some features have no id. Give every row of the matrix one.")
    if ids.inferred_type != "string":
        ids = ids.astype(str)
    if features is None:
        return pd.DataFrame(index=ids)
    features = features.set_axis(features.index.astype(str))
    if features.index.equals(ids):
        return features
    if not features.index.is_unique:
        raise LemmaError("Ids repeat in features, so give its rows in the same order as values.")
    if len(absent := ids.difference(features.index, sort=False)):
        raise LemmaError(f"features has no row for {listing(absent)}. Index it by feature id.")
    return features.reindex(ids)


def _positions(chosen: Any, names: pd.Index, kind: str) -> IntArray | slice:
    if chosen is None:
        return slice(None)
    if isinstance(chosen, str):
        chosen = [chosen]
    if not isinstance(chosen, Iterable):
        raise LemmaError(f"Choose {kind}s by a mask or by names, not by {chosen!r}.")
    chosen = pd.Series(chosen) if isinstance(chosen, np.ndarray) and chosen.ndim == 1 else chosen
    chosen = chosen if isinstance(chosen, pd.Series) else pd.Series(list(chosen))
    if pd.api.types.is_bool_dtype(chosen):
        if len(chosen) != len(names):
            raise LemmaError(f"The mask has {len(chosen)} values for {counted(len(names), kind)}.")
        if chosen.index.is_unique and chosen.index.isin(names).all():
            chosen = chosen.reindex(names)
        positions = np.flatnonzero(chosen.fillna(False).to_numpy(bool))
    else:
        positions = names.get_indexer(chosen.astype(str))
        if (positions < 0).any():
            raise LemmaError(f"There is no {kind} named {listing(chosen[positions < 0])}.")
        if chosen.duplicated().any():
            raise LemmaError(f"Choose each {kind} once: {listing(chosen[chosen.duplicated()])}.")
    if not len(positions):
        raise LemmaError(f"The subset has no {kind}s. Check the mask or the names.")
    return positions
