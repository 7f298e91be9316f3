"""Choosing among the matrices of an AnnData or of an R object."""

from dataclasses import replace

from lemmapy._anndata_store import recall
from lemmapy._messages import reading as words
from lemmapy._support import LemmaError, listing
from lemmapy.io._reading import Options, Reading

OBVIOUS = ("counts", "exprs", "E")


def with_assay(reading: Reading, source: str, options: Options) -> Reading:
    """The reading with the matrix that was asked for, or else its main one, as its quantity."""
    adata = reading.adata
    # zellkonverter records which of R's assays became X.
    main = recall(adata, "x_name") or str(adata.uns.get("X_name", "X"))
    layers = [name for name in adata.layers if name is not None]
    names = list(dict.fromkeys([main, *layers] if adata.X is not None else layers))
    asked = options.layer or options.values
    if options.values not in (None, asked):
        raise LemmaError(words.layer_and_values(source))
    if asked is not None and asked not in names and not options.as_sheet:
        raise LemmaError(
            f"{source}: there is no layer {asked!r}. Choose from {listing(names, 30)}."
        )
    chosen = asked or recall(adata, "layer") or main
    # decoupler keeps the share of cells that express each gene.
    others = tuple(n for n in names if n not in (chosen, recall(adata, "weights"), "psbulk_props"))
    doubt = []
    if chosen == main != asked and main not in (*OBVIOUS, "X") and others:
        doubt = [words.first_assay(len(others) + 1, main)]
        if "n_cells" in adata.obsm:
            doubt = [words.assay_for_each_type(len(names), main)]
            chosen, others = "", tuple(names)
    return replace(
        reading,
        obeyed=("layer", "values"),
        quantity=chosen,
        offered=others,
        layer=None if chosen in (main, "") and not (asked and asked in layers) else chosen,
    ).saying(*doubt)
