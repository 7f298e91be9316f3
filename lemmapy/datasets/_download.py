"""Finding, downloading and checking the data files that are not shipped."""

import hashlib
import os
from pathlib import Path

from lemmapy._support import LemmaError

_LEMMA = "https://raw.githubusercontent.com/cran/lemma/135ccfed6e27595bf5c7267cee8940f3a192e6aa"
_TB = "https://raw.githubusercontent.com/jdblischak/tb-suscept/725a23f2f12337af5ec7a5a4fec9678a5151f7f7"
# Each file's repository, whose folder `data` holds it, and its SHA-256.
FILES = {
    "apoai.rda": (_LEMMA, "6b238faabf04d325e9f8cb7fb2bd1d71d193290e9db8120d5f2d4b5c67933672"),
    "colon.rda": (_LEMMA, "df34e74825fb2ec806980581781f08ec6a2ec527e4fd25de7b2829096227110e"),
    "ecoli.rda": (_LEMMA, "00e7e422b0cbaaaddc8899097c55bee44c894917587b32695cb0bc9a5e1b44cd"),
    "simdata.rda": (_LEMMA, "e7dfa08adf0a8e9958b116807038b091365455b015b1841285a0f3cf687848fd"),
    "counts.txt": (_TB, "4983542f38613e70677e4be6db188bf3dbed7a266682465b2859f6f089092c59"),
    "experiment-info.txt": (
        _TB,
        "860fd6dacf132d958d4f367cb66bc5de02ee5bc5818242cdc44f2204c5c90ad6",
    ),
}


def fetch() -> list[Path]:
    """Download every data set that is not here yet, so that they all work offline.

    Files are looked for in the folder that the environment variable ``LEMMAPY_DATA_DIR`` names,
    then in the user's cache. Downloads go to the cache.

    Returns
    -------
    list of Path
        Where the files are.
    """
    return [obtain(filename) for filename in FILES]


def find(filename: str) -> Path | None:
    """The intact copy of a file on this machine, if there is one."""
    if folder := os.environ.get("LEMMAPY_DATA_DIR"):
        path = Path(folder).expanduser() / filename
        if path.is_file():
            if not _is_intact(path):
                raise LemmaError(
                    f"{path} is damaged or is another version: its SHA-256 is not "
                    f"{FILES[filename][1]}. Replace it with {_address(filename)}"
                )
            return path
    path = _cache() / filename
    return path if path.is_file() and _is_intact(path) else None


def obtain(filename: str) -> Path:
    """The path of a file, which is downloaded if need be."""
    return find(filename) or _download(filename)


def _download(filename: str) -> Path:
    import pooch

    address = _address(filename)
    try:
        return Path(pooch.retrieve(address, FILES[filename][1], fname=filename, path=_cache()))
    except (OSError, ValueError) as error:
        # pooch reports a wrong checksum as a ValueError; network errors are all OSErrors.
        cause = type(error).__name__ if isinstance(error, OSError) else "wrong SHA-256"
        raise LemmaError(
            f"Cannot download {filename} ({cause}). Get it from {address} and put it in "
            f"{_cache()}, or in a folder that the environment variable LEMMAPY_DATA_DIR names. "
            "lemmapy.datasets.leukemia() needs no download."
        ) from error


def _address(filename: str) -> str:
    return f"{FILES[filename][0]}/data/{filename}"


def _cache() -> Path:
    import pooch

    return Path(pooch.os_cache("lemmapy"))


def _is_intact(path: Path) -> bool:
    if path.name not in FILES:
        return True
    return hashlib.sha256(path.read_bytes()).hexdigest() == FILES[path.name][1]
