"""What a page says about one comparison."""

from base64 import b64encode
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from lemmapy.report._values import SampleValues
    from lemmapy.summary import Comparison


@dataclass(frozen=True)
class Picture:
    """A matplotlib plot for a page that is put together by hand. A report has none."""

    draw: Callable[["Axes"], object]
    title: str
    caption: str
    long_labels: bool = False
    is_redrawn: bool = False

    def data_url(self) -> str:
        from matplotlib.figure import Figure

        figure, content = Figure((5.6, 4.1), layout="constrained"), BytesIO()
        self.draw(figure.add_subplot())
        figure.savefig(content, format="svg")
        return "data:image/svg+xml;base64," + b64encode(content.getvalue()).decode()


@dataclass(frozen=True, eq=False)
class Extra:
    """A further heading, with a short table, pictures or both."""

    title: str
    text: str
    table: pd.DataFrame | None = None
    pictures: Sequence[Picture] = ()


@dataclass(frozen=True, eq=False)
class Section:
    """One comparison. `samples` gives each sample's group, and `table` has the top genes.

    `scores` has each sample's components, and `left_out` says what the page has no room for.
    """

    name: str
    facts: Mapping[str, str]
    samples: Mapping[str, str]
    warnings: list[str]
    notes: list[str]
    pictures: Iterable[Picture]
    table: pd.DataFrame
    fdr: float
    parameters: pd.DataFrame
    methods: str
    sample_pictures: Iterable[Picture] = ()
    extras: Iterable[Extra] = ()
    comparison: "Comparison | None" = None
    symbols: pd.Series | None = None
    scores: pd.DataFrame | None = None
    sets: pd.DataFrame | None = None
    set_pictures: Iterable[Picture] = ()
    values: "SampleValues | None" = None
    measures: str = ""
    parameter_remarks: str = ""
    references: Sequence[str] = ()
    detection_limit: float | None = None
    n_uninformative: int = 0
    left_out: Sequence[str] = ()

    @property
    def title(self) -> str:
        """What was compared, under its name in a family."""
        compared = self.facts["Comparison"]
        return compared if self.name in compared else f"{self.name}: {compared}"

    @property
    def feature(self) -> str:
        return self.comparison.feature_kind if self.comparison else "gene"

    @property
    def groups(self) -> dict[str, list[str]]:
        """The samples of each group."""
        members: dict[str, list[str]] = {}
        for sample, group in self.samples.items():
            members.setdefault(group, []).append(sample)
        return dict(sorted(members.items()))
