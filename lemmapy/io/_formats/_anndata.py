"""AnnData stores: ``.h5ad`` files and ``.zarr`` folders."""

from pathlib import Path
from typing import Any

import anndata
import h5py
from anndata import AnnData
from anndata.io import read_elem, sparse_dataset

from lemmapy._anndata_store import with_columns_restored
from lemmapy._messages import reading as words
from lemmapy._support import LemmaError, require_memory
from lemmapy.io._files import File, damaged
from lemmapy.io._formats._assays import with_assay
from lemmapy.io._reading import Options, Reading

_HDF5 = rb"\x89HDF"
_OTHER_HDF5 = {
    "mod": "a MuData file",
    "row_attrs": "a loom file",
    "matrix": "a 10x file",
    "assays": "an h5Seurat file",
    "0": "a GCTX file",
    "est_counts": "kallisto's abundance.h5",
}


def recognises(file: File) -> bool:
    is_zarr = any((file.path / marker).is_file() for marker in ("zarr.json", ".zgroup"))
    if is_zarr or (file.path.is_file() and file.begins(_HDF5, packed=True)):
        return True
    if file.begins(_HDF5):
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
