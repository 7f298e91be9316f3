"""Numbers in a sample sheet: measurements, or codes for groups?"""

import re
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from lemmapy._messages import Message, formulas
from lemmapy._sample_sheet import find_columns, is_numeric
from lemmapy._support import LemmaError, listing

_MEASUREMENT = re.compile(
    r"(^|[\W_])(age|dose|conc|time|hour|min|day|week|month|year|score|bmi|rin|weight|percent)", re.I
)
_MOST_NUMBERED_GROUPS = 8


@dataclass(frozen=True)
class Kinds:
    """The numeric columns that the user has declared to be groups, or straight lines."""

    categorical: str | Sequence[str] = ()
    continuous: str | Sequence[str] = ()

    def applied(self, sheet: pd.DataFrame) -> pd.DataFrame:
        """The sheet with each declared column of that kind."""
        groups, lines = find_columns(sheet, self.categorical), find_columns(sheet, self.continuous)
        if both := [name for name in groups if name in lines]:
            raise LemmaError(f"{listing(both)} cannot be both categorical and continuous.")
        sheet = sheet.astype(dict.fromkeys(groups, "category"))
        for name in lines:
            try:
                sheet[name] = pd.to_numeric(sheet[name].astype(object))
            except (TypeError, ValueError) as error:
                raise LemmaError(f"{name!r} cannot be continuous: {error}.") from error
        sheet.attrs = {"continuous": lines}
        return sheet


def is_measurement(name: Hashable) -> bool:
    """Whether a column's name is that of a quantity, such as a time or a dose."""
    return _MEASUREMENT.search(str(name)) is not None


def slope_notes(
    sheet: pd.DataFrame, slopes: Iterable[Hashable], *, in_formula: bool = False
) -> Iterator[Message]:
    """Name the columns that enter as straight lines, undeclared, and look like codes."""
    for name in slopes:
        column = sheet[name]
        if not is_numeric(column) or name in sheet.attrs.get("continuous", ()):
            continue
        sizes = column.value_counts()
        is_coded = len(sizes) > 2 and (sizes > 1).mean() > 0.6 and (sizes.index % 1 == 0).all()
        if is_coded and not is_measurement(name):
            yield formulas.codes_as_slope(str(name), len(sizes), in_formula)


def group_notes(column: pd.Series) -> Iterator[Message]:
    """Say so if a treatment's levels look like the values of a measurement."""
    sizes = column.value_counts()
    is_measured = len(sizes) > _MOST_NUMBERED_GROUPS or (len(sizes) > 3 and sizes.median() < 2)
    if is_numeric(column) and is_measured:
        name = str(column.name)
        written = name if name.isidentifier() else f"`{name}`"
        yield formulas.numbers_as_groups(name, len(sizes), f"~ {written}")
