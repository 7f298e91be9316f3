"""Real data for tests, taken from this machine and never downloaded."""

from lemmapy import datasets
from lemmapy.datasets._download import SHA256, find
from tests.conftest import unavailable

_FILES = {
    "apoa1": "apoai.rda",
    "colon": "colon.rda",
    "ecoli": "ecoli.rda",
    "simdata": "simdata.rda",
}


def path(filename):
    """Where a data file is, in LEMMAPY_DATA_DIR or the cache."""
    found = find(filename)
    if found is None and filename in SHA256:
        unavailable(f'needs {filename}: python -c "import lemmapy; lemmapy.datasets.fetch()"')
    if found is None:
        unavailable(f"needs {filename}, from GEO series GSE60450, in the folder LEMMAPY_DATA_DIR")
    return found


def load(name):
    """A fresh copy of the data set that ``lemmapy.datasets`` has under this name."""
    if name in _FILES:
        path(_FILES[name])
    return getattr(datasets, name)()
