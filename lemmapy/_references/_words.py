"""What was borrowed, or could be, as messages."""

import numpy as np

from lemmapy._estimates import Fit, gene_statistics
from lemmapy._gene_names import species_of
from lemmapy._messages import Message, borrowing
from lemmapy._references._table import shipped_species
from lemmapy._support import Step

# The column of a borrowing fit that holds the q-values of the plain one.
PLAIN_QVALUE = "qvalue_unborrowed"
# Five against five. Larger studies know each gene's variance well enough themselves.
_SMALL_DF = 8
_FEWEST_FOR_HINT = 1000


def borrowing_fact(fit: Fit) -> Message | None:
    """The source, the genes that it has and its worth."""
    if (borrowed := fit.moderation.borrowed) is None:
        return None
    df = fit.summary.df
    return borrowing.borrowed(
        borrowed.source, borrowed.n_matched, len(df), borrowed.df_gained, float(np.median(df))
    )


def borrowing_calls(fit: Fit, fdr: float) -> Message | None:
    """The calls with borrowing and without. A result saved by an older release lacks the latter."""
    if PLAIN_QVALUE not in fit.columns:
        return None
    called = gene_statistics(fit, sort=False)[0]["qvalue"] <= fdr
    plain = fit.columns[PLAIN_QVALUE] <= fdr
    return borrowing.calls_compared(fdr, called.sum(), plain.sum(), (called & plain).sum())


def borrowing_step(fit: Fit) -> Step | None:
    """For the methods."""
    if (borrowed := fit.moderation.borrowed) is None:
        return None
    facts = (
        borrowed.source,
        borrowed.n_matched,
        borrowed.df_gained,
        float(np.median(fit.summary.df)),
    )
    return Step.of("borrow", borrowing.regressed(*facts))


def borrowing_hint(fit: Fit) -> Message | None:
    """For a small study of genes that a shipped reference has."""
    summary = fit.summary
    is_small = np.median(summary.df) <= _SMALL_DF and len(summary.df) >= _FEWEST_FOR_HINT
    could_gain = is_small and fit.moderation.model == "integrated" and not fit.moderation.borrowed
    # The references are of RNA, and features that a whole group lacks are the mark of proteins.
    has_gaps = summary.detection_limits is not None or np.isnan(summary.effect).any()
    species = shipped_species(species_of(summary.features)) if could_gain and not has_gaps else None
    return borrowing.could_borrow(species) if species else None
