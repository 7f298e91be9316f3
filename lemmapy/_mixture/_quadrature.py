"""Nodes for integrating over each gene's error variance.

The trapezoid rule in log variance converges geometrically, and unlike a Gauss rule it copes
with the two modes that a large effect brings: a real effect, or a larger variance.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln

from lemmapy._mixture._observations import Observations
from lemmapy._support import FloatArray, IntArray

# The nodes reach to where the integrand has fallen by this much, in log.
_DEPTH = 10.0
# This bounds the time for an absurdly large effect, at some loss of accuracy for that gene.
_MOST_NODES = 400


@dataclass(frozen=True, eq=False)
class Nodes:
    """The nodes of all genes, end to end; a gene far from the null has more."""

    sizes: IntArray
    starts: IntArray
    log_variance: FloatArray
    log_weight: FloatArray
    noise: FloatArray

    @cached_property
    def owner(self) -> IntArray:
        """The gene of each node."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    def repeat(self, per_gene: FloatArray) -> FloatArray:
        """Give each node its gene's value."""
        return np.repeat(per_gene, self.sizes, axis=-1)

    def total(self, per_node: FloatArray) -> FloatArray:
        """Add up each gene's nodes."""
        return np.add.reduceat(per_node, self.starts, axis=-1)

    def largest(self, per_node: FloatArray) -> FloatArray:
        """The largest of each gene's nodes."""
        return np.maximum.reduceat(per_node, self.starts, axis=-1)

    def mix(self, logs: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The log of each gene's sum of ``exp(logs)``, and each node's share of that sum."""
        peak: FloatArray | float = 0.0
        with np.errstate(over="ignore"):
            total = self.total(terms := np.exp(logs))
        # Finding each gene's peak takes as long as all the rest, and is seldom needed.
        if not ((total > 1e-200) & (total < 1e200)).all():
            peak = self.largest(logs)
            total = self.total(terms := np.exp(logs - self.repeat(peak)))
        terms *= self.repeat(1 / total)
        return peak + np.log(total), terms


def place_nodes(genes: Observations, centre: FloatArray) -> Nodes:
    """Cover the variance's posterior, whether or not the distance from `centre` is noise."""
    if np.isinf(genes.shape).all():
        # A plug-in is a single node.
        n = len(genes)
        noise = genes.noise * genes.variance
        return Nodes(np.ones(n, np.intp), np.arange(n), np.log(genes.variance), np.zeros(n), noise)

    shape, k = genes.shape, genes.k
    inflation = genes.distance(centre) / (2 * shape)
    width = np.sqrt(2 * _DEPTH / shape)
    lowest = -np.log1p(k / shape / 2) - np.log1p(width**2 / 2 + np.log1p(width + width**2 / 3))
    highest = np.log1p(inflation) + width**2 / 2 + np.minimum(width / (1 + width / 3), 1)
    # Far out, an effect variance that grows with the error variance sharpens the integrand.
    sharpness = (shape + k / 2) * (1 + 3 * inflation / (2.5 + inflation))
    step = 1.3 / np.sqrt(sharpness + 1.5 * np.sqrt(sharpness) + 1)
    step = np.maximum(step, (highest - lowest) / _MOST_NODES)
    sizes = ((highest - lowest) / step).astype(np.intp) + 1
    starts = np.cumsum(sizes) - sizes

    first = (lowest + highest - (sizes - 1) * step) / 2
    offset = np.arange(starts[-1] + sizes[-1], dtype=np.float64)
    offset *= np.repeat(step, sizes)
    offset += np.repeat(first - starts * step, sizes)
    ratio = np.exp(offset)
    log_weight = 1 - offset - 1 / ratio
    log_weight *= np.repeat(shape, sizes)
    log_weight += np.repeat(np.log(step) + shape * (np.log(shape) - 1) - gammaln(shape), sizes)
    offset += np.repeat(np.log(genes.variance), sizes)
    noise = np.repeat(genes.noise * genes.variance, sizes, axis=1)
    noise *= ratio
    return Nodes(sizes, starts, offset, log_weight, noise)
