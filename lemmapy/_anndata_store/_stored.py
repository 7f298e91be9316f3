"""What an `ExpressionSet` keeps in ``adata.uns``, so that it travels with the AnnData."""

import json
from collections.abc import Iterable, Iterator, Mapping, MutableMapping
from dataclasses import replace
from typing import Any

import numpy as np
from anndata import AnnData

from lemmapy._messages import Message, preprocessing, verbatim
from lemmapy._support import Contrast, LemmaError, LemmaKeyError, Step, listing

UNS_KEY = "lemmapy"


def recall(adata: AnnData, name: str) -> str | None:
    """The text stored under `name`, if any."""
    return adata.uns.get(UNS_KEY, {}).get(name) or None


def remember(adata: AnnData, **entries: str | None) -> None:
    """Store texts. Subsets may share the inner dict, so it is replaced, never edited."""
    updates = {name: text or "" for name, text in entries.items()}
    adata.uns[UNS_KEY] = {**adata.uns.get(UNS_KEY, {}), **updates}


def feature_kind(adata: AnnData) -> str:
    """What one feature is, such as ``protein``; a gene, unless the reader or the user said."""
    return recall(adata, "feature_kind") or "gene"


def recall_notes(adata: AnnData) -> list[Message]:
    """What reading and preprocessing left out or doubted, for results to repeat."""
    # Earlier releases kept the bare text, a line for each note.
    older = map(verbatim, (recall(adata, "notes") or "").splitlines())
    newer = map(Message.from_json, json.loads(recall(adata, "messages") or "[]"))
    return [*older, *(each.about(feature_kind(adata)) for each in newer)]


def add_note(adata: AnnData, note: str) -> None:
    """Add to `recall_notes`."""
    stored = json.loads(recall(adata, "messages") or "[]")
    remember(adata, messages=json.dumps([*stored, verbatim(note).to_json()]))


def replace_notes(adata: AnnData, notes: Iterable[Message]) -> None:
    """Have `recall_notes` give these alone."""
    remember(adata, notes=None, messages=json.dumps([note.to_json() for note in notes]))


def recall_steps(adata: AnnData, n_features: int | None = None) -> tuple[Step, ...]:
    """What was done to the values, in order.

    Features can be chosen by any means, such as scanpy's filters. If the last step left more than
    there are now, or than `n_features`, a further step says so, and the counts add up.
    """
    steps = list(map(Step.from_json, json.loads(recall(adata, "steps") or "[]")))
    now = adata.n_vars if n_features is None else n_features
    if (earlier := int(recall(adata, "n_features") or 0)) > now:
        steps.append(Step.of("selection", preprocessing.selected(now, earlier)))
    kind = feature_kind(adata)
    return tuple(replace(step, text=verbatim(step.text, "step").about(kind)) for step in steps)


def add_step(adata: AnnData, step: Step, n_before: int | None = None) -> None:
    """Add to `recall_steps`. A step that leaves features out says how many it began with."""
    steps = [each.to_json() for each in (*recall_steps(adata, n_before), step)]
    remember(adata, steps=json.dumps(steps), n_features=str(adata.n_vars))


def zero_counts(adata: AnnData, layer: str | None) -> Any:
    """Samples by features: True where a value of ``X`` is the log of no reads. None if none is."""
    name = recall(adata, "zeros")
    return adata.layers[name] if layer is None and name and name in adata.layers else None


def zero_is_known(adata: AnnData) -> bool:
    """Whether controls or given size factors, and not the typical gene, fix what "no change" is."""
    return recall(adata, "zero") is not None


class NamedContrasts(MutableMapping[str, Contrast]):
    """Contrasts by name. They are stored as JSON, because HDF5 keys cannot hold a slash."""

    def __init__(self, adata: AnnData) -> None:
        self._adata = adata

    def _load(self) -> dict[str, Any]:
        return json.loads(recall(self._adata, "contrasts") or "{}")

    def __getitem__(self, name: str) -> Contrast:
        stored = self._load()
        if name not in stored:
            raise LemmaKeyError(f"No contrast is named {name!r}. Named so far: {listing(stored)}.")
        return _decode(stored[name])

    def __setitem__(self, name: str, contrast: Contrast) -> None:
        if not isinstance(name, str):
            raise LemmaError(f"A contrast's name must be text, not {name!r}.")
        remember(self._adata, contrasts=json.dumps({**self._load(), name: _encode(contrast)}))

    def __delitem__(self, name: str) -> None:
        stored = self._load()
        del stored[name]
        remember(self._adata, contrasts=json.dumps(stored))

    def __iter__(self) -> Iterator[str]:
        return iter(self._load())

    def __len__(self) -> int:
        return len(self._load())

    def __repr__(self) -> str:
        return repr(dict(self))


def _encode(contrast: Contrast) -> Any:
    match contrast:
        case str():
            return contrast
        case list():
            return [_encode(part) for part in contrast]
        case (first, second):
            return {"pair": [_plain(first), _plain(second)]}
        case Mapping():
            return {"weights": [[_plain(level), _plain(w)] for level, w in contrast.items()]}
    raise LemmaError(
        f"{contrast!r} is not a contrast. Give a pair of levels, a dict of weights, "
        "a text such as 'A - B', or a list of these."
    )


def _decode(stored: Any) -> Contrast:
    match stored:
        case list():
            return [_decode(part) for part in stored]
        case {"pair": [first, second]}:
            return (first, second)
        case {"weights": weights}:
            return dict(weights)
    return stored


def _plain(value: object) -> object:
    value = value.item() if isinstance(value, np.generic) else value
    return value if isinstance(value, str | int | float) else str(value)
