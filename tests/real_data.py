"""Real data for tests, taken from this machine and never downloaded."""

from lemmapy import datasets
from lemmapy.datasets._download import FILES, find
from tests.conftest import unavailable

_NEEDS = {name: [f"{name}.rda"] for name in ("colon", "ecoli", "simdata")}
_NEEDS |= {"apoa1": ["apoai.rda"], "tb": ["counts.txt", "experiment-info.txt"]}
_SOURCES = {
    "gse60450": "from GEO series GSE60450",
    "yeast": "Gierlinski et al. 2015, from the repository bartongroup/profDGE48",
    "endotoxin": "Calvano et al. 2005, from Bioconductor's edge",
}


def path(filename):
    """Where a data file is, in LEMMAPY_DATA_DIR or the cache."""
    found = find(filename)
    if found is None and filename in FILES:
        unavailable(f'needs {filename}: python -c "import lemmapy; lemmapy.datasets.fetch()"')
    if found is None:
        name = filename.partition("_")[0]
        source = _SOURCES.get(name, "an example of a pipeline's own output")
        unavailable(f"needs {filename} in the folder LEMMAPY_DATA_DIR: {source}")
    return found


def require(name):
    """Skip unless the data set that ``lemmapy.datasets`` has under this name is here."""
    for filename in _NEEDS.get(name, []):
        path(filename)


def load(name):
    """A fresh copy of that data set."""
    require(name)
    return getattr(datasets, name)()
