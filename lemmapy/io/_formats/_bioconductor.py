"""Bioconductor's studies, from the slots that the R format leaves them in."""

import re
from collections import ChainMap
from collections.abc import Mapping
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from lemmapy._anndata_store import remember
from lemmapy._gene_names import unique_names, with_unique_ids
from lemmapy._messages import reading as words
from lemmapy._support import LemmaError, listing
from lemmapy.io._formats._anndata import OBVIOUS, with_assay
from lemmapy.io._formats._r_objects import as_matrix, frame_of, texts
from lemmapy.io._reading import Options, Reading

_NOT_ASSAYS = ("design", "genes", "targets", "samples")
_QUANTITY = re.compile(r"count|raw|assay\d|splic|length|umi|reads|strand", re.IGNORECASE)


def as_study(value: Any, source: str, options: Options) -> Reading | None:
    """The study, or None for any other object."""
    reading, metadata = None, {}
    match value:
        case SimpleNamespace(assayData=assays, phenoData=samples):
            features = getattr(getattr(value, "featureData", None), "data", None)
            parts = _members(assays), samples.data, features
            reading = _study("an ExpressionSet", *parts, source, options)
        case SimpleNamespace(assays=_, colData=_):
            return _summarized_experiment(value, source, options)
        case {"counts": counts, "samples": pd.DataFrame() as samples} if _is_by(counts, samples):
            reading = _study("a DGEList", value, samples, value.get("genes"), source, options)
        case {"E": _}:
            parts = value, value.get("targets"), value.get("genes")
            reading = _study("an EList", *parts, source, options)
        case {"counts": _, "abundance": _, "length": _}:
            chosen = options.table if options.table in value else None
            options, metadata = replace(options, layer=options.layer or chosen), value
            reading = _study("a tximport list", value, None, None, source, options)
    return reading and _with_lengths(with_assay(reading, source, options), metadata)


def _is_by(counts: Any, samples: pd.DataFrame) -> bool:
    """Whether a list's sheet is in the order of its counts. If not, they are matched by name."""
    matrix = as_matrix(counts)
    if matrix is None or matrix.values.shape[1] != len(samples):
        return False
    names = matrix.names[1]
    spellings = [texts(samples.index), *(list(map(str, cells)) for _, cells in samples.items())]
    return not names or names in spellings or not any({*names} == {*each} for each in spellings)


def _summarized_experiment(value: Any, source: str, options: Options) -> Reading | None:
    assays = value.assays
    data = getattr(assays, "data", None) or _members(getattr(assays, ".xData", {})).get(".->data")
    listed = getattr(data, "listData", [])
    matrices = (
        listed if isinstance(listed, dict) else {f"assay{i + 1}": m for i, m in enumerate(listed)}
    )
    ids, features = texts(getattr(value, "NAMES", None)), _frame(value.elementMetadata)
    if (ranges := getattr(value, "rowRanges", None)) is not None:
        named = getattr(ranges, "partitioning", None) or ranges.ranges
        ids = texts(named.NAMES) or ids
        features = pd.concat([_frame(ranges.elementMetadata), _positions(ranges)], axis=1)
    metadata = value.metadata if isinstance(value.metadata, dict) else {}
    layout = f"a {texts(getattr(value, 'class'))[0]}"
    names = ids, texts(value.colData.rownames)
    reading = _study(layout, matrices, _frame(value.colData), features, source, options, names)
    if reading is None:
        return None
    internal = getattr(getattr(value, "int_colData", None), "listData", None)
    cells = (internal if isinstance(internal, dict) else {}).get("n_cells", metadata.get("n_cells"))
    _add_cell_numbers(reading.adata, cells)
    return _with_lengths(with_assay(reading, source, options), metadata)


def _add_cell_numbers(adata: AnnData, cells: Any) -> None:
    """Mark a pseudobulk with an assay for each cell type, as muscat and dreamlet make it."""
    types = [name for name in adata.layers if name is not None]
    if (table := as_matrix(cells)) is not None:
        numbers = pd.DataFrame(table.values, *(names or None for names in table.names)).T
    elif isinstance(cells, dict | list):
        # It is a column of the samples' table, so it is in their order whatever its names.
        rows = cells.values() if isinstance(cells, dict) else cells
        numbers = pd.DataFrame([pd.Series(row).map(np.sum) for row in rows])
        numbers = numbers.set_axis(adata.obs_names) if len(numbers) == adata.n_obs else numbers
    else:
        numbers = pd.DataFrame()
    are_unnamed_counts = len(types) > 1 and not any(map(_QUANTITY.search, types))
    are_unnamed_counts = are_unnamed_counts and all(_are_counts(adata.layers[t]) for t in types)
    is_counted = types and {*types} <= {*numbers.columns}
    if (is_counted or (are_unnamed_counts and _are_counts(adata.X))) and adata.obs_names.is_unique:
        adata.obsm["n_cells"] = numbers.reindex(adata.obs_names, columns=types).astype(float)


def _are_counts(matrix: Any) -> bool:
    values = matrix.data if sparse.issparse(matrix) else matrix
    return bool(((values >= 0) & (values == np.round(values))).all())


def _with_lengths(reading: Reading, metadata: Mapping[str, Any]) -> Reading:
    """The layer ``length`` corrects the counts, so it is kept only beside counts that need it."""
    layers = reading.adata.layers
    if (name := next((n for n in ("length", "avgTxLength") if n in layers), None)) is None:
        return reading
    scaling = next(iter(texts(metadata.get("countsFromAbundance"))), "no")
    if is_scaled := scaling != "no":
        reading.adata.uns["counts_from_abundance"] = scaling
    if reading.quantity == "counts" and not is_scaled:
        layers["length"] = layers[name]
        remark = words.lengths("counts")
    else:
        remark = words.lengths("scaled" if reading.quantity == "counts" else "other")
        if name == "length" != reading.quantity:
            layers["effective_length"] = layers.pop(name)
    offered = tuple(each for each in reading.offered if each != "length")
    return replace(reading, offered=offered).remarking(remark)


def _positions(ranges: Any) -> pd.DataFrame:
    if not hasattr(ranges, "seqnames"):
        return pd.DataFrame()
    start, width = np.asarray(ranges.ranges.start), np.asarray(ranges.ranges.width)
    columns = {
        "seqnames": ranges.seqnames,
        "start": start,
        "end": start + width - 1,
        "strand": ranges.strand,
    }
    return frame_of(columns.items(), len(start))


def _frame(table: Any) -> pd.DataFrame:
    """An S4Vectors DataFrame, without the columns that are themselves lists."""
    listed = table.listData
    return frame_of(listed.items() if isinstance(listed, dict) else (), int(table.nrows[0]))


def _members(environment: Any) -> Mapping[str, Any]:
    if not isinstance(environment, ChainMap):
        return environment
    # Its own names are in a hash table or a frame; further maps are its parents'.
    return {**environment.maps[0], **(getattr(environment, "frame", None) or {})}


def _study(
    layout: str,
    assays: Mapping[str, Any],
    samples: Any,
    features: Any,
    source: str,
    options: Options,
    names: tuple[list[str], ...] = ([], []),
) -> Reading | None:
    """The main assay as X, and the others as layers."""
    assays = {str(name): assays[name] for name in assays if name not in _NOT_ASSAYS}
    matrices = {name: m for name in assays if (m := as_matrix(assays[name])) is not None}
    unread = [n for n in assays if n not in matrices and isinstance(assays[n], SimpleNamespace)]
    asked = options.layer or options.values
    if unread and asked not in matrices and (not matrices or {*unread} & {*OBVIOUS, asked}):
        raise LemmaError(
            f"{source} keeps {listing(unread)} on disk or in a class that lemmapy does not read. "
            f"In R, run assay(x, {unread[0]!r}) <- as.matrix(assay(x, {unread[0]!r})) and save it."
        )
    if not matrices:
        return None
    main = next((name for name in OBVIOUS if name in matrices), next(iter(matrices)))
    shape, tables = matrices[main].values.shape, []
    for frame, size, given, own in zip(
        (features, samples), shape, names, matrices[main].names, strict=True
    ):
        fits = isinstance(frame, pd.DataFrame) and len(frame) == size
        table = frame if fits else pd.DataFrame(index=range(size))
        index = given or own or texts(table.index) or [str(i + 1) for i in range(size)]
        tables.append(table.set_axis(index).set_axis(unique_names(table.columns), axis=1))
    layers = {name: m.values.T for name, m in matrices.items() if m.values.shape == shape}
    has_choice = main not in OBVIOUS and len(layers) > 1
    values = layers[main] if has_choice else layers.pop(main)
    adata = AnnData(values, tables[1], with_unique_ids(tables[0]), layers=layers)
    remember(adata, x_name=main, weights="weights" if "weights" in layers else None)
    return Reading(adata, layout, said=(words.unread_assays(unread),) if unread else ())
