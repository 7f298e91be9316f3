"""The `read` function."""

import os
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Literal

import pandas as pd

from lemmapy._messages import FeatureKind, features_are
from lemmapy._messages import reading as words
from lemmapy._support import LemmaError, PathLike, checks_keywords
from lemmapy.container import ExpressionSet
from lemmapy.io._reading import Options


@checks_keywords
def read(
    path: PathLike | Sequence[PathLike],
    samples: PathLike | Sequence[PathLike] | pd.DataFrame | None = None,
    *,
    layer: str | None = None,
    backed: bool = False,
    genes: Literal["rows", "columns"] | None = None,
    ids: str | None = None,
    annotations: Iterable[str] = (),
    table: str | None = None,
    missing: Iterable[str] = (),
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    values: str | None = None,
    keep_flagged: bool = False,
    long: Sequence[str] | None = None,
    tx2gene: PathLike | pd.DataFrame | Mapping[str, str] | None = None,
    only_listed: bool = False,
    feature_kind: FeatureKind | None = None,
) -> ExpressionSet:
    """Read expression values, and the sample sheet that goes with them.

    The format, encoding, separator, header and orientation are worked out from the content.
    The options from `genes` on are for files that leave a doubt; an error says which to pass.
    One that does not apply to the file is refused. Print the result to see what was read.

    Parameters
    ----------
    path
        A table, an AnnData, a Bioconductor object or a pipeline's output, as the manual lists
        them; or a folder or list of files, one for each sample. What would not fit in memory is
        refused, unless `backed`.
    samples
        The sample sheet: a file in any of these formats, or a DataFrame. Rows are matched to
        samples by name. Its columns join the sample annotations that `path` already has. A GEO
        series with several platforms has a sheet for each: give the list of them.
    layer
        The AnnData layer, or the assay of an R object, that holds the values; ``"raw"`` for
        an AnnData's ``.raw``.
    backed
        Leave the matrices of an ``.h5ad`` or ``.zarr`` on disk.
    genes
        Whether genes are the table's ``"rows"`` or its ``"columns"``.
    ids
        The column that names the rows.
    annotations
        Columns that hold numbers but no expression values.
    table
        The worksheet or R object that holds the values.
    missing
        Further spellings of a missing value.
    decimal
        The matrix's decimal mark.
    encoding
        The code page of text that is not Unicode, such as ``"cp1251"``.
    values
        Which quantity to read, such as ``"TPM"``, ``"iBAQ"``, STAR's ``"reverse"``, or what the
        samples' headings share, such as ``"Peak area"``.
    keep_flagged
        Keep the decoys, contaminants and uncertain hits of a protein table, and Olink's controls.
    long
        The columns of samples, features and values, for a table with a row for each value.
    tx2gene
        Transcripts and their genes, to sum Salmon's, kallisto's or RSEM's estimates by gene.
        The counts are scaled for length; ``values="counts"`` gives plain sums, with the lengths.
    only_listed
        Leave out the samples that the sheet does not list.
    feature_kind
        What messages and the methods call the features: ``"gene"``, ``"protein"``, ``"site"``,
        ``"metabolite"``, ``"probe"`` or ``"feature"``. They are genes unless the file tells.

    Returns
    -------
    ExpressionSet
        The values as they are in the file: nothing is logged or normalised.

    Raises
    ------
    LemmaError
        If a file is broken or ambiguous, or a sample has no row in the sheet.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import lemmapy as lp
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     counts, sheet = pathlib.Path(folder, "counts.csv"), pathlib.Path(folder, "sheet.csv")
    ...     _ = counts.write_text("gene,s1,s2\\nTP53,12,40\\nMYC,7,9\\nFOS,88,31\\n")
    ...     _ = sheet.write_text("sample,group\\ns2,tumor\\ns1,normal\\n")
    ...     eset = lp.read(counts, samples=sheet)
    >>> eset.samples["group"].to_dict()
    {'s1': 'normal', 's2': 'tumor'}
    """
    # The readers need pyarrow and calamine, which are slow to import.
    from lemmapy.io._quantifiers._transcripts import read_tx2gene
    from lemmapy.io._study import open_study

    options = Options(
        genes,
        ids,
        _texts(annotations),
        table,
        _texts(missing),
        decimal,
        encoding,
        backed,
        values,
        keep_flagged,
        None if long is None else _texts(long),
        only_listed,
        layer,
        feature_kind,
    )
    sheet = samples if samples is None or isinstance(samples, pd.DataFrame) else _paths(samples)
    file = _paths(path)
    if tx2gene is not None:
        given = _path(tx2gene) if isinstance(tx2gene, str | os.PathLike) else tx2gene
        options = replace(options, tx2gene=read_tx2gene(given, encoding))
    try:
        with features_are(feature_kind or "gene"):
            reading = open_study(file, sheet, options)
    except OSError as error:
        raise LemmaError(
            f"Cannot read {error.filename or file}: {error.strerror or error}. Check the path."
        ) from error
    except MemoryError as error:
        raise LemmaError(words.out_of_memory(str(file))) from error
    try:
        return ExpressionSet(reading.adata, reading.layer)
    except LemmaError as error:
        raise LemmaError(words.in_file(str(file), error._message)) from None


def _paths(given: object) -> Path | list[Path]:
    if not isinstance(given, list | tuple | Generator | pd.Series):
        return _path(given)
    if not (paths := [_path(each) for each in given]):
        raise LemmaError("The list of files is empty. Check the pattern that made it.")
    return paths


def _path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise LemmaError(
            f"read takes a file's path, not a {type(path).__name__}. Use ExpressionSet for an "
            "AnnData, or ExpressionSet.from_frame for a DataFrame of values."
        )
    if "://" in str(path):
        raise LemmaError(f"{path} is an address. Download the file, and pass its path.")
    return Path(path).expanduser()


def _texts(values: Iterable[str]) -> tuple[str, ...]:
    return tuple(map(str, [values] if isinstance(values, str | int | float) else values))
