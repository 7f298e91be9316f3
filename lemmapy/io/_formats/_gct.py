"""GCT 1.2 and 1.3, from the Broad Institute."""

import re

from lemmapy._support import LemmaError
from lemmapy.io._files import File
from lemmapy.io._reading import Options, Reading
from lemmapy.io._tables._annotations import typed_columns
from lemmapy.io._tables._assembly import by_name, study_of
from lemmapy.io._text._delimited import split_lines
from lemmapy.io._text._header import with_first_row_as_header

_VERSION = r'"?#1\.[23]"?[ \t,;]*'
_NO_VALUE = ("na", "-666")


def recognises(file: File) -> bool:
    return re.search(rf"(?m)^ *{_VERSION}\n", file.text[:2000]) is not None


def read(file: File, options: Options) -> dict[str, Reading]:
    lines = file.take_lines()
    version = next(at for at, line in enumerate(lines) if re.fullmatch(_VERSION, line.strip()))
    start = [at for at in range(version, len(lines))[:50] if lines[at].strip(" \t,;")][:2]
    sizes = [int(size) for size in re.findall(r"\d+", lines[start[-1]])]
    if len(start) < 2 or len(sizes) not in (2, 4):
        raise LemmaError(f"{file.source} lacks the line of sizes that follows #1.2 or #1.3.")
    n_genes, n_samples, n_about_genes, n_about_samples = [*sizes, 1, 0][:4]
    lines[: start[1] + 1] = [""] * (start[1] + 1)
    table = with_first_row_as_header(split_lines(lines, file.source, options.missing))
    found = len(table.rows) - n_about_samples, len(table.names) - 1 - n_about_genes
    if found != (n_genes, n_samples):
        raise LemmaError(
            f"{file.source} declares {n_genes:,} genes and {n_samples:,} samples, but has "
            f"{found[0]:,} and {found[1]:,}. If it is cut off, download it again; if it was "
            "edited, correct its second line."
        )
    samples = by_name(table, range(1 + n_about_genes, len(table.names)))
    genes, facts = table.take(slice(n_about_samples, None)), table.take(slice(n_about_samples))
    reading = study_of("a GCT file", genes, 0, samples, range(1, 1 + n_about_genes), options)
    adata = reading.adata
    rows = facts.take(columns=[samples[name] for name in adata.obs_names])
    columns = {name: rows.row(row) for row, name in enumerate(facts.column(0))}
    adata.obs = typed_columns(columns, adata.obs_names, file.source, _NO_VALUE)
    return {"": reading}
