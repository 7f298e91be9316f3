"""Feature ids: always text, never repeated."""

import numpy as np
import pandas as pd

_MANY = 500_000


def with_unique_ids(features: pd.DataFrame) -> pd.DataFrame:
    """Number repeated ids (``a``, ``a-1``), keeping the originals in ``original_id``."""
    if _all_differ(features.index):
        return features
    taken = set(features.index)
    last_suffix: dict[str, int] = {}
    ids = features.index.to_list()
    for position in features.index.duplicated().nonzero()[0]:
        original = ids[position]
        suffix = last_suffix.get(original, 0) + 1
        while f"{original}-{suffix}" in taken:
            suffix += 1
        last_suffix[original] = suffix
        ids[position] = f"{original}-{suffix}"
        taken.add(ids[position])
    renamed = features.set_axis(pd.Index(ids, name=features.index.name))
    column = "original_id"
    while column in renamed:
        column += "_"
    renamed.insert(0, column, features.index.to_numpy())
    return renamed


def _all_differ(ids: pd.Index) -> bool:
    """For very many ids, without the hash table that pandas would keep: 40 bytes for each."""
    if len(ids) < _MANY:
        return ids.is_unique
    hashes = np.sort(np.fromiter(map(hash, ids.to_numpy()), np.int64, len(ids)))
    return bool((hashes[1:] != hashes[:-1]).all()) or ids.is_unique
