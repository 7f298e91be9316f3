"""Run the vignettes, and write each code block's tables, text and figures below it.

With ``--check`` nothing is written, and the run fails if any output in the text is stale.
"""

import argparse
import ast
import contextlib
import io
import re
import sys
import textwrap
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import zip_longest
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from matplotlib.artist import Artist
from PIL import Image

import lemmapy as lp
from lemmapy._support import atomic_path

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "docs/getting-started.md", *sorted(ROOT.glob("vignettes/*.md"))]
_START, _END = "<!-- output -->", "<!-- end -->"
_BLOCK = re.compile(rf"(?ms)^```python\n(.*?)^```\n(?:\n{_START}\n.*?^{_END}\n)?")
_NUMBER = re.compile(r"(-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?)")
_MOST_ROWS, _MOST_LINES, _WIDTH = 20, 19, 110
_DOTS_PER_INCH, _COLOURS = 80, 64


@dataclass
class Run:
    """One vignette's warnings and variables, and the pictures that it has drawn so far."""

    name: str
    caught: list[warnings.WarningMessage]
    variables: dict[str, Any] = field(default_factory=lambda: {"__name__": "__main__"})
    pictures: dict[str, bytes] = field(default_factory=dict)

    def with_output(self, block: re.Match[str]) -> str:
        shown = "\n\n".join(self._output(block[1]))
        return f"```python\n{block[1]}```\n" + f"\n{_START}\n\n{shown}\n\n{_END}\n" * bool(shown)

    def _output(self, code: str) -> Iterator[str]:
        """As in a notebook, the value of a last expression is shown."""
        tree, printed, value = ast.parse(code), io.StringIO(), None
        last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
        self.caught.clear()
        with contextlib.redirect_stdout(printed):
            exec(compile(tree, self.name, "exec"), self.variables)
            if isinstance(last, ast.Expr):
                value = eval(compile(ast.Expression(last.value), self.name, "eval"), self.variables)
        ours = (each for each in self.caught if each.category is lp.LemmaWarning)
        for warning in dict.fromkeys(str(each.message) for each in ours):
            yield f"> **Warning:** {_escaped(warning)}"
        is_table = isinstance(value, pd.DataFrame | pd.Series)
        if not (value is None or is_table or isinstance(value, Path) or _is_drawn(value)):
            with np.printoptions(legacy="1.25"):
                print(repr(value), file=printed)
        if text := printed.getvalue().rstrip():
            yield _text(text)
        if is_table:
            yield _table(value)
        for number in plt.get_fignums():
            path = f"figures/{self.name}-{len(self.pictures) + 1}.png"
            self.pictures[path] = _picture(plt.figure(number))
            yield f"![Figure {len(self.pictures)}, drawn by the code above]({path})"
        plt.close("all")


def _is_drawn(value: Any) -> bool:
    return isinstance(value, Artist) or (isinstance(value, np.ndarray) and value.dtype == object)


def _text(text: str) -> str:
    """Long text, such as a summary, is cut after the last paragraph that fits."""
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, _WIDTH) or [""]]
    ends = [number for number, line in enumerate([*lines, ""]) if not line]
    end = max((number for number in ends if number <= _MOST_LINES), default=ends[0])
    return "\n".join(["```text", *lines[:end], *["", "[...]"] * (end < len(lines)), "```"])


def _table(values: Any) -> str:
    table = values.to_frame(values.name or "") if isinstance(values, pd.Series) else values
    heading = tuple(name for name in table.index.names if name)
    rows = [[heading, *table.columns], ["---"] * (1 + table.shape[1])]
    rows += map(list, table.head(_MOST_ROWS).itertuples(name=None))
    lines = [f"| {' | '.join(map(_cell, row))} |" for row in rows]
    rest = len(table) - _MOST_ROWS
    return "\n".join(lines) + f"\n\n{rest:,} more rows are not shown." * (rest > 0)


def _cell(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(_cell, value))
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else f"{value:.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    text = str(value)
    return _escaped(text if len(text) <= 70 else f"{text[:67]}...")


def _escaped(text: str) -> str:
    return re.sub(r"([|*<`\[])", r"\\\1", text)


def _picture(figure: Any) -> bytes:
    """With few colours, a plot takes a third of the bytes."""
    figure.savefig(full := io.BytesIO(), dpi=_DOTS_PER_INCH, bbox_inches="tight")
    small = Image.open(full).convert("RGB").quantize(_COLOURS, Image.Quantize.FASTOCTREE)
    small.save(packed := io.BytesIO(), "png", optimize=True)
    return packed.getvalue()


def rendered(page: Path) -> tuple[str, dict[str, bytes]]:
    """The page with fresh output, and its pictures by path."""
    plt.switch_backend("agg")
    with (
        TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        plt.rc_context(),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("always", lp.LemmaWarning)
        run = Run(page.stem, caught)
        return _BLOCK.sub(run.with_output, page.read_text(encoding="utf-8")), run.pictures


def first_difference(old: str, new: str) -> tuple[str, str] | None:
    """The first pair of lines that say different things.

    Another processor may round a number the other way, so its last digit may differ by one.
    """
    for lines in zip_longest(old.splitlines(), new.splitlines(), fillvalue=""):
        one, other = (_NUMBER.split(" ".join(line.split())) for line in lines)
        if one[::2] != other[::2] or not all(map(_are_close, one[1::2], other[1::2])):
            return lines
    return None


def _are_close(one: str, other: str) -> bool:
    first, second = (Decimal(text.replace(",", "")) for text in (one, other))
    last_digit = min(int(number.as_tuple().exponent) for number in (first, second))
    return first == second or (last_digit < 0 and abs(first - second) <= Decimal(10) ** last_digit)


def _write(page: Path, text: str, pictures: dict[str, bytes]) -> None:
    for old in page.parent.glob(f"figures/{page.stem}-[0-9]*.png"):
        if f"figures/{old.name}" not in pictures:
            old.unlink()
    (page.parent / "figures").mkdir(exist_ok=True)
    for path, content in {page.name: text.encode(), **pictures}.items():
        with atomic_path(page.parent / path) as draft:
            draft.write_bytes(content)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="the vignettes to run; by default all")
    parser.add_argument("--check", action="store_true")
    options, stale = parser.parse_args(), []
    pages = [page for page in PAGES if page.stem in options.names or not options.names]
    if unknown := set(options.names) - {page.stem for page in pages}:
        parser.error(f"no vignette is named {min(unknown)}")
    outputs = Parallel(-1 if pages[1:] else 1)(delayed(rendered)(page) for page in pages)
    for page, (text, pictures) in zip(pages, outputs, strict=True):
        if not options.check:
            _write(page, text, pictures)
        elif lines := first_difference(page.read_text(encoding="utf-8"), text):
            stale.append(f"{page.name} says\n  {lines[0]}\nwhere its code gives\n  {lines[1]}")
        else:
            paths = (page.parent / path for path in pictures)
            stale += [f"{path} is missing" for path in paths if not path.exists()]
    if stale:
        sys.exit("\n".join([*stale, "Run `make vignettes`, and read the text again."]))


if __name__ == "__main__":
    main()
