"""Filling the templates."""

import math
import platform
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from lemmapy._support import LemmaError, __version__
from lemmapy._writing import set_calls
from lemmapy.report._script import libraries, script
from lemmapy.report._section import Extra, Section
from lemmapy.report._sets import shown_sets

_LIBRARIES = ("anndata", "numpy", "scipy", "pandas")


def rendered(sections: Sequence[Section], citation: str, **parts: Any) -> str:
    """One HTML document that needs no other file. With `data`, its script makes it live."""
    versions = {"lemmapy": __version__, "Python": platform.python_version()}
    return (
        _templates()
        .get_template("report.html")
        .render(
            {
                "data": None,
                "overview": None,
                "methods": "",
                "warnings": (),
                "skipped": (),
                "family_notes": (),
            }
            | parts,
            sections=sections,
            feature=sections[0].feature,
            citation=citation,
            versions=versions | {name: version(name) for name in _LIBRARIES},
            libraries=libraries,
            script=script,
        )
    )


def report_page(sections: Sequence[Section], citation: str, overview: Extra | None = None) -> str:
    """A page of the sections' words, tables and pictures, with no script."""
    if not sections:
        raise LemmaError("There are no results to report.")
    return rendered(sections, citation, overview=overview)


def notebook_page(sections: Sequence[Section]) -> str:
    """A fragment without scripts or pictures."""
    return _templates().get_template("notebook.html").render(sections=sections)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("lemmapy.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters.update(cell=_cell, set_calls=set_calls, shown_sets=shown_sets)
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return templates


def _cell(value: Any) -> str:
    if not isinstance(value, float):
        return "" if value is None else str(value)
    return "-" if math.isnan(value) else f"{value:.4g}"
