"""R's ``.rds`` and ``.rda`` files: data frames, matrices and Bioconductor's studies."""

import re
from collections.abc import Iterator
from typing import Any

import pandas as pd
from anndata import AnnData
from scipy import sparse

from lemmapy._gene_names import with_unique_ids
from lemmapy._support import LemmaError
from lemmapy.io._files import File
from lemmapy.io._reading import Options, Reading

_SAVE_AGAIN = 'In R, save the values as a matrix: saveRDS(as.matrix(values), "values.rds")'
_START = rb"RD[ABX][23]\r?\n|[XB]\n[\x00-\x03]|A\r?\n[23]\r?\n"
_MOST_NESTED = 3


def recognises(file: File) -> bool:
    return file.begins(_START)


def read(file: File, options: Options) -> dict[str, pd.DataFrame | Reading]:
    """The file's tables and studies, by name."""
    # rdata is slow to import, and every text file passes this format by.
    from lemmapy.io._formats._r_objects import unserialized

    source = file.source
    found: dict[str, pd.DataFrame | Reading] = {}
    try:
        content, failures = unserialized(file.data, options.encoding)
    except MemoryError:
        raise
    except Exception as error:
        content, failures = None, [str(error)]
        # What was compressed has proved whole by unpacking.
        if file.begins(_START, packed=True) and not isinstance(error, NotImplementedError):
            raise LemmaError(f"{source} is cut off or damaged ({error}). {_SAVE_AGAIN}") from error
    is_workspace = file.data.startswith(b"RD") and isinstance(content, dict)
    for name, value in content.items() if is_workspace else [("", content)]:
        try:
            found.update(_within(str(name), value, file, options))
        except (AttributeError, IndexError, KeyError, TypeError) as error:
            failures, found = [f"{name or 'it'} lacks a part: {error}"], {}
            break
    if options.table not in found:
        _refuse_seurat(file)
    if not found and failures:
        raise LemmaError(
            f"{source} holds an R object that lemmapy cannot convert ({failures[0]}). {_SAVE_AGAIN}"
        )
    if not found:
        raise LemmaError(
            f"{source} holds no ExpressionSet, SummarizedExperiment, DGEList, EList, tximport "
            f"list, data frame or matrix with row and column names. {_SAVE_AGAIN}"
        )
    return found


def _refuse_seurat(file: File) -> None:
    if re.search(rb"\0\0\0\x06Seurat\0", file.data) and b"active.assay" in file.data:
        raise LemmaError(
            f"{file.source} holds a Seurat object, which lemmapy does not read. In R, save "
            "as.SingleCellExperiment(object) with saveRDS, or convert it to .h5ad."
        )


def _within(
    name: str, value: Any, file: File, options: Options, depth: int = 0
) -> Iterator[tuple[str, pd.DataFrame | Reading]]:
    """An object, or the members of a list under names such as ``study$counts``."""
    from lemmapy.io._formats._bioconductor import as_study
    from lemmapy.io._formats._r_objects import as_matrix

    is_sparse_wanted = not (options.genes == "columns" or options.ids or options.annotations)
    # The options are for the study that is chosen, not for its neighbours.
    own = options if options.table in (None, name) or not name else Options()
    if isinstance(value, pd.DataFrame):
        yield name, value
    elif (study := as_study(value, file.part(name), own)) is not None:
        is_member = not name and isinstance(value, dict) and options.table == study.quantity
        yield (study.quantity if is_member else name), study
    elif (matrix := as_matrix(value)) is not None and all(matrix.names):
        (rows, columns), values = matrix.names, matrix.values
        if sparse.issparse(values) and is_sparse_wanted and len(rows) >= len(columns):
            var = with_unique_ids(pd.DataFrame(index=rows))
            yield (
                name,
                Reading(AnnData(values.T, pd.DataFrame(index=columns), var), "a sparse matrix"),
            )
        else:
            frame = pd.DataFrame(
                values.toarray() if sparse.issparse(values) else values, rows, columns
            )
            yield name, frame
    elif isinstance(value, dict | list) and depth < _MOST_NESTED:
        for key, member in value.items() if isinstance(value, dict) else enumerate(value, 1):
            yield from _within(
                f"{name}${key}" if name else str(key), member, file, options, depth + 1
            )
