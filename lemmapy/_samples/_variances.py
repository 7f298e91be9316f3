"""Error variances of samples, or of groups of them, that all genes share up to a factor."""

import numpy as np

from lemmapy._samples._probe import Panel
from lemmapy._typing import FloatArray, IntArray

# A step of scoring changes a variance at most this much, so a poor start cannot overshoot.
_LARGEST_STEP = 5.0


def relative_variances(
    panel: Panel, codes: IntArray, steps: int, whitener: FloatArray | None = None
) -> FloatArray:
    """Each sample's variance, by Fisher scoring of the REML likelihood; equal within `codes`.

    `whitener` undoes any correlation among the samples. Variances that the design cannot tell
    apart, such as those of a pair, stay alike.
    """
    members = np.eye(codes.max() + 1)[codes]
    variances = np.ones(len(codes))
    for _ in range(steps):
        scaled = panel.whitened(variances**-0.5 if whitener is None else whitener / variances**0.5)
        projection = np.eye(len(codes)) - scaled.basis @ scaled.basis.T
        score = ((scaled.standardized**2).mean(axis=1) - projection.diagonal()) @ members
        # Each gene's own variance is estimated too, which takes two degrees of freedom.
        information = members.T @ projection**2 @ members * panel.df / (panel.df + 2)
        step = np.linalg.solve(information + 1e-3 * np.eye(len(score)), score)
        variances *= np.clip(1 + step, 1 / _LARGEST_STEP, _LARGEST_STEP)[codes]
        variances = np.maximum(variances / variances.mean(), 1e-4)
        if np.abs(step).max() < 1e-3:
            break
    return variances
