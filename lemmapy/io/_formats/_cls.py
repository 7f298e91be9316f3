"""CLS: the classes of a GCT file's samples, by position."""

import re

import pandas as pd

from lemmapy._messages import sheets
from lemmapy._support import LemmaError, warn
from lemmapy.io._files import File
from lemmapy.io._reading import Options


def recognises(file: File) -> bool:
    return re.match(r"\s*(\d+[ \t]+\d+[ \t]+1\s*\n\s*#|#numeric\s)", file.text) is not None


def read(file: File, options: Options) -> dict[str, pd.DataFrame]:
    if not options.as_sheet:
        raise LemmaError(sheets.given_as_values(file.source, "cls"))
    first, *lines = [line.strip() for line in file.take_lines() if line.strip()]
    try:
        if first == "#numeric":
            traits = zip(lines[::2], lines[1::2], strict=True)
            sheet = pd.DataFrame(
                {name.lstrip("# "): map(float, row.split()) for name, row in traits}
            )
        else:
            labels = " ".join(lines[1:]).split()
            sheet = pd.DataFrame({"class": _classes(lines[0].lstrip("#").split(), labels, file)})
    except LemmaError:
        raise
    except ValueError as error:
        raise LemmaError(
            f"{file.source} is not a whole CLS file ({error}). Check its lines."
        ) from error
    sheet.attrs["by_position"] = True
    return {"": sheet}


def _classes(names: list[str], labels: list[str], file: File) -> pd.Categorical:
    used = list(dict.fromkeys(labels))
    if set(used) <= set(names):
        return pd.Categorical(labels, names)
    order = used
    if set(used) <= set(numbers := [str(number) for number in range(len(names))]):
        order = numbers
        if used != numbers[: len(used)]:
            warn(sheets.class_zero(file.source, names[0]))
    meaning = dict(zip(order, names, strict=True))
    return pd.Categorical([meaning[label] for label in labels], names)
