"""Attaching other studies' variances to a model's summaries."""

import os
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import numpy as np

from lemmapy._gene_names import unique_names
from lemmapy._messages import borrowing
from lemmapy._references import PLAIN_QVALUE, references_for, shipped_species
from lemmapy._support import LemmaError, LemmaWarning
from lemmapy.fitters import Fitter, fit_one
from lemmapy.results import Result, ResultSet, load_result, summary_of
from lemmapy.summary import Summary

_Source: TypeAlias = str | os.PathLike[str] | Result | ResultSet
Borrow: TypeAlias = _Source | Sequence[_Source] | None


def with_references(summaries: list[Summary], borrow: Borrow) -> list[Summary]:
    """The summaries of one model, each with what `borrow` says of its genes."""
    if not (sources := opened_sources(borrow)):
        return summaries
    references = references_for(summaries[0], sources)
    return [replace(summary, references=references) for summary in summaries]


def beside_plain_fit(result: Result, fitter: Fitter | None) -> Result:
    """A `result` that borrowed gains the q-values that `fitter` gives without borrowing."""
    fit = result._fit
    if fit.summary.references is None or fit.moderation.borrowed is None:
        return result
    # Whatever is in doubt has been said of the fit that was asked for.
    with warnings.catch_warnings(action="ignore", category=LemmaWarning):
        plain = fit_one(fitter, replace(fit.summary, references=None))
    qvalue = plain.table(sort=False)["qvalue"].to_numpy()
    return Result(replace(fit, columns={**fit.columns, PLAIN_QVALUE: qvalue}))


def opened_sources(borrow: Borrow) -> list[str | tuple[str, Summary]]:
    """Each species, and each distinct earlier study with its name."""
    listed = [] if borrow is None else borrow if isinstance(borrow, list | tuple) else [borrow]
    species = {shipped for each in listed if (shipped := shipped_species(each))}
    names: list[str] = []
    studies: list[Summary] = []
    for source in (each for each in listed if not shipped_species(each)):
        for name, summary in _studies(source):
            # The contrasts of one model have the same residuals, and are one study.
            squares = summary.mean_square
            if not any(np.array_equal(squares, s.mean_square, equal_nan=True) for s in studies):
                names.append(name)
                studies.append(summary)
    return [*sorted(species), *zip(unique_names(names), studies, strict=True)]


def _studies(source: object) -> Iterator[tuple[str, Summary]]:
    origin = ""
    if isinstance(source, str | os.PathLike) and Path(source).expanduser().is_file():
        origin = f" in {Path(source).name}"
        source = load_result(source)
    if not isinstance(source, Result | ResultSet):
        file = os.fspath(source) if isinstance(source, str | os.PathLike) else None
        raise LemmaError(borrowing.no_such_source(file, type(source).__name__))
    for result in source.values() if isinstance(source, ResultSet) else [source]:
        yield f"the earlier study {result.comparison.name!r}{origin}", summary_of(result)
