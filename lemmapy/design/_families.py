"""Sets of contrasts to test one by one."""

from collections.abc import Hashable, Mapping
from itertools import combinations

from lemmapy._messages import models
from lemmapy._model_matrix import Layout
from lemmapy._sample_sheet import find_level
from lemmapy._support import Contrast, LemmaError


def family(kind: str, layout: Layout, reference: Hashable | None) -> Mapping[str, Contrast]:
    """All pairs of levels, each against a reference, or each against the rest."""
    if kind not in ("pairs", "reference", "rest"):
        raise LemmaError(
            f"Give 'pairs', 'reference', 'rest', or a list or dict of contrasts, not {kind!r}."
        )
    if layout.tested not in layout.factors:
        raise LemmaError(models.family_needs_treatment(kind))
    factor = layout.factors[layout.tested]
    base = layout.reference if reference is None else find_level(factor, reference)
    levels = sorted(factor.cat.categories, key=lambda level: level != base)
    if kind == "rest":
        share = -1 / (len(levels) - 1)
        return {
            against_rest(one): {one: 1} | {b: share for b in levels if b != one} for one in levels
        }
    pairs = [(a, b) for b, a in combinations(levels, 2) if kind == "pairs" or b == levels[0]]
    return {f"{a} - {b}": {a: 1, b: -1} for a, b in pairs}


def against_rest(level: str) -> str:
    """The name of a level's comparison with the average of the others."""
    return f"{level} - rest"
