"""`Options` and `Reading`: what a reader is told, what it finds, and the record of that."""

import codecs
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from anndata import AnnData

from lemmapy._anndata_store import add_note, add_step, feature_kind, recall, recall_steps, remember
from lemmapy._messages import FEATURE_KINDS, FeatureKind, Message, features_are
from lemmapy._messages import reading as words
from lemmapy._support import LemmaError, Step, warn
from lemmapy.io._text._labels import kind_of_ids


@dataclass(frozen=True)
class Options:
    """What `lemmapy.read` was told. With `as_sheet`, only the file's samples matter.

    `listed` has the names in each column of the sheet that could name samples, plainly spelled.
    """

    genes: str | None = None
    ids: str | None = None
    annotations: tuple[str, ...] = ()
    table: str | None = None
    missing: tuple[str, ...] = ()
    decimal: str | None = None
    encoding: str | None = None
    backed: bool = False
    values: str | None = None
    keep_flagged: bool = False
    long: tuple[str, ...] | None = None
    only_listed: bool = False
    layer: str | None = None
    feature_kind: FeatureKind | None = None
    tx2gene: tuple[Mapping[str, str], ...] | None = None
    listed: tuple[frozenset[str], ...] = ()
    as_sheet: bool = False

    def __post_init__(self) -> None:
        choices: dict[Any, tuple[str, ...]] = {
            "genes": ("rows", "columns"),
            "decimal": (".", ","),
            "feature_kind": FEATURE_KINDS,
        }
        for name, allowed in choices.items():
            if (value := getattr(self, name)) not in (None, *allowed):
                raise LemmaError(words.not_a_choice(name, value, allowed))
        if self.long is not None and len(set(self.long)) != 3:
            raise LemmaError(words.not_three_columns())
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise LemmaError(
                f"There is no encoding {self.encoding!r}. Examples are 'cp1252' and 'gbk'."
            ) from None


@dataclass(frozen=True)
class Reading:
    """A study, and how its file was understood.

    Attributes
    ----------
    layout
        What the file is, such as ``Salmon's estimates``.
    obeyed
        The options that the reader acted on. Any other that was given is refused.
    quantity, offered
        The values that were taken, and the others that the file has.
    remarks
        How the file was understood, which is part of the account.
    said
        Notes of what was left out, cautions of what was chosen in doubt, and steps for a paper.
    aliases
        Other spellings of the samples' names, by which a sheet may list them.
    genes, layer
        Which way the file runs, and the layer that holds the values if ``X`` does not.
    kind, n_in_file
        What the features are, if the file tells, and how many it has, if some were dropped.
    """

    adata: AnnData
    layout: str
    obeyed: tuple[str, ...] = ()
    quantity: str = ""
    offered: tuple[str, ...] = ()
    remarks: tuple[Message, ...] = ()
    said: tuple[Message, ...] = ()
    aliases: tuple[Sequence[str], ...] = ()
    genes: str = "rows"
    layer: str | None = None
    kind: FeatureKind | None = None
    n_in_file: int | None = None

    def saying(self, *messages: Message) -> Self:
        return replace(self, said=(*self.said, *messages))

    def remarking(self, *messages: Message) -> Self:
        return replace(self, remarks=(*self.remarks, *messages))

    def require_obeyed(self, options: Options, source: str) -> None:
        """Refuse an option that had no effect, since the caller counts on one."""
        given: dict[Any, bool] = {
            "genes": options.genes not in (None, self.genes),
            "decimal": options.decimal == ",",
            **{
                name: getattr(options, name) not in (None, ())
                for name in ("tx2gene", "values", "layer", "ids", "annotations", "long", "missing")
            },
        }
        for name in (name for name in given if given[name] and name not in self.obeyed):
            layer = options.layer if name == "layer" else None
            instead = self._choice if name in ("values", "layer") else []
            raise LemmaError(words.idle_option(source, self.layout, name, layer, instead))

    @property
    def _choice(self) -> list[Message]:
        if not self.offered:
            return []
        return [words.on_offer("layer" if "layer" in self.obeyed else "values", self.offered)]

    def record(self, name: str, options: Options) -> None:
        """Keep the account in the AnnData, where the file goes by its bare `name`."""
        adata, layout = self.adata, self.layout
        kind = options.feature_kind or recall(adata, "feature_kind") or self.kind
        if kind := kind or kind_of_ids(list(adata.var_names[:: adata.n_vars // 100 + 1])):
            remember(adata, feature_kind=kind)
        kind_now = feature_kind(adata)
        remarks = [*self._choice, *self.remarks]
        steps = [each for each in self.said if each.gravity == "step"]
        with features_are(kind_now):
            n_samples, n_features = adata.shape
            add_note(
                adata, words.account(name, layout, self.quantity, n_samples, n_features, remarks)
            )
            # A study that lemmapy saved has its history already.
            if not recall_steps(adata):
                quantity = "" if self.quantity == "X" else self.quantity
                count, is_summed = self.n_in_file or adata.n_vars, options.tx2gene is not None
                step = words.read(name, layout, quantity, count, is_summed, steps)
                add_step(adata, Step.of("read", step))
        for message in (each.about(kind_now) for each in self.said if each.gravity != "step"):
            add_note(adata, message)
            if message.gravity == "caution":
                warn(message)
