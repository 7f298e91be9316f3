"""AnnData stores, and the choice among a study's matrices, which R's objects share."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import anndata
import h5py
from anndata import AnnData
from anndata.io import read_elem, sparse_dataset

from lemmapy._anndata_store import chosen_matrix, recall, with_columns_restored
from lemmapy._messages import reading as words
from lemmapy._support import LemmaError, listing, require_memory
from lemmapy.io._files import HDF5, File, damaged
from lemmapy.io._quantifiers._programs import program_of
from lemmapy.io._reading import Options, Reading

_OTHER_HDF5 = {
    "mod": "a MuData file",
    "row_attrs": "a loom file",
    "matrix": "a 10x file",
    "assays": "an h5Seurat file",
    "0": "a GCTX file",
}
OBVIOUS = ("counts", "exprs", "E")


def recognises(file: File) -> bool:
    is_zarr = any((file.path / marker).is_file() for marker in ("zarr.json", ".zgroup"))
    if is_zarr or (file.path.is_file() and file.begins(HDF5, packed=True)):
        return is_zarr or program_of(file) is None
    if file.begins(HDF5):
        raise LemmaError(f"{file.source} is a compressed HDF5 file. Unpack it first.")
    return False


def read(file: File, options: Options) -> dict[str, Reading]:
    adata = with_columns_restored(_open_anndata(file.path, options.backed or options.as_sheet))
    return {"": with_assay(Reading(adata, "an AnnData", genes="columns"), file.source, options)}


def _open_anndata(path: Path, backed: bool) -> AnnData:
    """Read a store. If `backed`, its matrices stay on disk, and it stays open while they live."""
    try:
        store = _open(path)
        if "obs" not in store or "var" not in store or "mod" in store:
            kind = next((words for key, words in _OTHER_HDF5.items() if key in store), "HDF5")
            raise LemmaError(
                f"{path} is {kind}, and does not hold an AnnData. Open it with the tool that made "
                "it (scanpy for 10x and loom files), and save it with write_h5ad."
            )
        if backed:
            return _on_disk(store)
        require_memory(_size(store), 1.2, path, words.use_backed(True))
        return _in_memory(path)
    except LemmaError:
        raise
    except (OSError, KeyError, ValueError, RuntimeError) as error:
        raise damaged(path, error) from error


def _open(path: Path) -> Any:
    if path.is_file():
        return h5py.File(path, "r")
    import zarr

    return zarr.open_group(path, mode="r")


def _in_memory(path: Path) -> AnnData:
    return anndata.read_h5ad(path) if path.is_file() else anndata.read_zarr(path)


def _on_disk(store: Any) -> AnnData:
    # anndata's own backed mode would load every layer, and does not cover Zarr.
    def matrix(element: Any) -> Any:
        return element if hasattr(element, "shape") else sparse_dataset(element)

    slots = ("obs", "var", "uns", "obsm", "varm", "obsp", "varp")
    annotations = {slot: read_elem(store[slot]) for slot in slots if slot in store}
    layers = {name: matrix(store["layers"][name]) for name in store.get("layers", ())}
    has_x = "X" in store and store["X"].attrs.get("encoding-type") != "null"
    if "raw" in store and "X" in getattr(store["raw"], "keys", tuple)():
        raw = store["raw"]
        annotations["raw"] = {
            name: matrix(raw[name]) if name == "X" else read_elem(raw[name]) for name in raw
        }
    return AnnData(matrix(store["X"]) if has_x else None, layers=layers, **annotations)


def _size(element: Any) -> int:
    if hasattr(element, "shape"):
        return (element.size or 0) * getattr(element.dtype, "itemsize", 8)
    return sum(_size(element[name]) for name in element)


def with_assay(reading: Reading, source: str, options: Options) -> Reading:
    """The reading with the matrix that was asked for, or else its main one, as its quantity."""
    adata = reading.adata
    # zellkonverter records which of R's assays became X.
    main = recall(adata, "x_name") or str(adata.uns.get("X_name", "X"))
    layers = [name for name in adata.layers if name is not None]
    names = list(dict.fromkeys([main, *layers] if adata.X is not None else layers))
    names += ["raw"] * (adata.raw is not None and "raw" not in names)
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
    layer = None if chosen in (main, "") and not (asked and asked in layers) else chosen
    adata, layer = chosen_matrix(adata, layer)
    return replace(
        reading,
        adata=adata,
        obeyed=("layer", "values"),
        quantity=chosen,
        offered=others,
        layer=layer,
    ).saying(*doubt)
