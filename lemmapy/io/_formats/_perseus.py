"""Perseus's tables, whose rows that begin ``#!{`` give each column's type and annotations."""

import re

import numpy as np

from lemmapy._support import LemmaError
from lemmapy.io._files import File
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._annotations import typed_columns
from lemmapy.io._tables._assembly import by_name, column_of, study_of
from lemmapy.io._text._delimited import split_lines
from lemmapy.io._text._header import with_first_row_as_header

_TAG = re.compile(r"#!\{(?:[CN]:)?(.*?)\}(.*)")


def recognises(file: File) -> bool:
    return "#!{Type}" in file.text[:1_000_000]


def read(file: File, options: Options) -> dict[str, Reading]:
    table = with_first_row_as_header(split_lines(file.take_lines(), file.source, options.missing))
    tags = [tag for cell in table.take(slice(1000)).column(0) if (tag := _TAG.fullmatch(cell))]
    rows = {tag[1]: [tag[2], *table.row(row)[1:]] for row, tag in enumerate(tags)}
    if "Type" not in rows or not set(rows["Type"]) <= {*"ENCTM", ""}:
        raise LemmaError(
            f"{file.source} lacks a whole #!{{Type}} row, which begins in the first column, right "
            "below the header. Export it from Perseus again."
        )
    types = np.array(rows.pop("Type"))
    rows.pop("Description", None)
    main, texts = np.flatnonzero(types == "E"), np.flatnonzero(types == "T").tolist()
    if not (len(main) and texts):
        raise LemmaError(
            f"{file.source} needs main columns and a text column of ids. Set them in Perseus."
        )
    ids = column_of(table, "Protein IDs", "Majority protein IDs", "Protein.Group")
    genes, others = table.take(slice(len(tags), None)), np.flatnonzero(types != "E").tolist()
    samples = by_name(table, main)
    ids = texts[0] if ids is None else ids
    reading = study_of("Perseus's matrix", genes, ids, samples, others, options)
    adata = reading.adata
    kept = [samples[name] for name in adata.obs_names]
    columns = {name: [cells[column] for column in kept] for name, cells in rows.items()}
    adata.obs = typed_columns(columns, adata.obs_names, file.source)
    return {"": reading}
