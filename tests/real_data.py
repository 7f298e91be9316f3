"""Real data for tests, taken from this machine and never downloaded."""

from lemmapy import datasets
from lemmapy.datasets._download import FILES, find
from tests.conftest import unavailable

_NEEDS = {name: [f"{name}.rda"] for name in ("colon", "ecoli", "simdata")}
_NEEDS |= {"apoa1": ["apoai.rda"], "tb": ["counts.txt", "experiment-info.txt"]}


def path(filename):
    """Where a data file is, in LEMMAPY_DATA_DIR or the cache."""
    found = find(filename)
    if found is None and filename in FILES:
        unavailable(f'needs {filename}: python -c "import lemmapy; lemmapy.datasets.fetch()"')
    if found is None:
        unavailable(f"needs {filename}, from GEO series GSE60450, in the folder LEMMAPY_DATA_DIR")
    return found


def require(name):
    """Skip unless the data set that ``lemmapy.datasets`` has under this name is here."""
    for filename in _NEEDS.get(name, []):
        path(filename)


def load(name):
    """A fresh copy of that data set."""
    require(name)
    return getattr(datasets, name)()
