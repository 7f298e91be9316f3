"""The first look at a study's samples, through a few thousand of its genes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lemmapy._samples import Covariance, Factors, Probe, check_samples
from lemmapy._stats import principal_components
from lemmapy._typing import FloatArray


class Survey:
    """What the `probe` shows once the declared `covariance` is allowed for."""

    def __init__(self, probe: Probe, covariance: Covariance, groups: pd.Series | None) -> None:
        self.covariance, self.groups, self._probe = covariance, groups, probe
        self._codes = None if groups is None else groups.array.codes.astype(np.intp)
        panel = covariance.panel(probe)
        self.gene_correlation = panel.gene_correlation()
        self.has_baseline = (panel if covariance.is_plain else probe.panel()).has_baseline()
        self.findings = check_samples(panel, self._codes, self.gene_correlation)
        scores, shares = principal_components(probe.values)
        names = [f"PC{i + 1} ({share:.0%})" for i, share in enumerate(shares)]
        self.samples = pd.DataFrame(scores, probe.samples, names).assign(noise=self.findings.noise)

    def factors(self, contrasts: FloatArray) -> tuple[Covariance, Factors]:
        """The factors for `contrasts`, and the covariance that they were learned under.

        Learning them supposes that a contrast is a direction like any other. A noisy group
        breaks that, so it gets a variance of its own first; duplicates break it past mending.
        """
        covariance = self.covariance
        if self.findings.unequal and (covariance.variances == 1).all():
            covariance = covariance.learned(self._probe, self._codes)
        factors = covariance.hidden_factors(self._probe, contrasts)
        if self.findings.duplicates:
            factors = replace(factors, held_back="some samples are near duplicates")
        return covariance, factors
