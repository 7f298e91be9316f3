"""The one EM, for every set of components and every error variance.

Plain EM crawls when components overlap. So the M step is Newton's on the observed information,
and is shortened until the objective rises.

The E step gives the log-likelihood with its score and observed information (Louis 1982). The
missing data are each gene's component and error variance. Its long products use ``np.dot``: with
so small a result, ``@`` would keep other threads waiting.
"""

from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from lemmapy._mixture._densities import WIDE_RATIO, Densities, Mixture, sum_directions
from lemmapy._mixture._observations import Observations
from lemmapy._mixture._parameters import Components, Coordinates
from lemmapy._mixture._posterior import gene_blocks
from lemmapy._mixture._quadrature import place_nodes
from lemmapy._support import BoolArray, FloatArray, map_blocks
from lemmapy.stats import Expansion, maximize


@dataclass(frozen=True, eq=False)
class Model:
    """What EM maximises: the log-likelihood plus `null_weight` times log p0."""

    components: Components
    free_tau: bool
    free_gamma: bool
    null_weight: float
    max_iter: int
    free_psi: bool = True
    chance_shift: float = 0.0

    @property
    def free(self) -> BoolArray:
        """Which parameters EM moves."""
        free = np.ones(self.components.size, bool)
        free[self.components.tau], free[-1] = self.free_tau, self.free_gamma
        free[self.components.psi] = self.free_psi
        return free


def score_and_information(densities: Densities, components: Components) -> Expansion:
    """The sum over genes of the log density over the null share, in the parameter vector."""
    mixture, genes = densities.mixture, densities.genes
    odds, tau, wide = components.odds, components.tau, mixture.wide_share
    # An empty component can fit a gene immeasurably better than the mixture does.
    relative = np.exp(np.minimum(densities.logs - densities.log_total, 100))
    memberships = mixture.part_odds[:, None] * relative
    counts = memberships * genes.count

    scores = np.zeros((components.size, len(genes)))
    moments = np.zeros((components.size, components.size))
    scores[odds] = wide * relative[1] + (1 - wide) * relative[2:]

    centred, moments[tau, tau] = _student_derivatives(densities, counts[:2])
    scores[tau] = (memberships[:2, None] * centred).sum(axis=0)
    crossed = np.zeros((len(mixture.odds), components.size))
    crossed[:, tau] = wide * centred[1] @ (relative[1] * genes.count)

    own_scores, own_moments = _component_derivatives(densities, counts[2:])
    for j, jacobian in enumerate(components.jacobians):
        scores += jacobian.T @ (memberships[2 + j] * own_scores[j])
        moments += jacobian.T @ own_moments[j] @ jacobian
        crossed[j] += (1 - wide) * own_scores[j] @ (relative[2 + j] * genes.count) @ jacobian
    moments[odds] += crossed
    moments[:, odds] += crossed.T
    hessian = moments - scores * genes.count @ scores.T
    return Expansion(float(genes.count @ densities.log_total), scores @ genes.count, hessian)


@dataclass(frozen=True, eq=False)
class EmRun:
    """The end of one run of EM, its last E step, and the objective at each iteration."""

    mixture: Mixture
    expansion: Expansion
    lfdr: FloatArray
    trace: list[float]
    converged: bool


class Em:
    """EM on one set of genes or bins. The nodes are placed once, about `centre`."""

    def __init__(self, model: Model, genes: Observations, centre: FloatArray) -> None:
        self.model, self.genes = model, genes
        self._blocks = gene_blocks(genes)
        self._nodes = {at.start: place_nodes(genes[at], centre) for at in self._blocks}
        self._n_genes = float(genes.count.sum())
        log_error = genes.count @ np.log(genes.squared_error()) / self._n_genes
        self._squared_error = float(np.exp(log_error))

    def e_step(self, mixture: Mixture) -> tuple[Expansion, FloatArray]:
        """The objective (Bar et al. 2010, equation 10) with its derivatives, and each lfdr."""
        components, lfdr = self.model.components, np.empty(len(self.genes))

        def on_block(block: slice) -> Expansion:
            densities = Densities(mixture, self.genes[block], self._nodes[block.start])
            lfdr[block] = densities.memberships[0]
            return score_and_information(densities, components)

        weight = self._n_genes + self.model.null_weight
        penalty = null_share_penalty(mixture.odds, weight, components.size)
        return reduce(add, map_blocks(on_block, self._blocks), penalty), lfdr

    def run(self, start: Mixture, tolerance: float = 1e-8, final_step: float = 0) -> EmRun:
        """Iterate from `start` to the fixed point of equations 11 to 14 of Bar et al. 2010.

        `maximize` is the M step, and explains the settings.
        """
        components, free = self.model.components, self.model.free
        coordinates = self._coordinates(start)
        vector = components.pack(start)
        lower, upper = (np.where(free, limit, vector) for limit in components.limits())
        highest: tuple[Expansion, FloatArray] | None = None

        def mixture_at(point: FloatArray) -> Mixture:
            return components.unpack(np.where(free, coordinates.vector(point), vector), start)

        def expand(point: FloatArray) -> Expansion:
            nonlocal highest
            expansion, lfdr = self.e_step(mixture_at(point))
            if highest is None or expansion.value > highest[0].value:
                highest = expansion, lfdr
            return coordinates.convert(expansion, coordinates.vector(point))

        top = maximize(
            expand,
            *map(coordinates.of, (vector, lower, upper)),
            max_iter=self.model.max_iter,
            tolerance=tolerance,
            final_step=final_step,
        )
        assert highest is not None
        return EmRun(mixture_at(top.point), *highest, top.trace, top.converged)

    def _coordinates(self, start: Mixture) -> Coordinates:
        components = self.model.components
        unit, logged = np.ones(components.size), np.zeros(components.size, bool)
        unit[components.odds] = 5 / self._n_genes
        unit[components.tau] = np.sqrt(self._squared_error) / 4
        unit[components.psi] = np.sqrt(start.sigma2_psi + self._squared_error)
        unit[-2] = self._squared_error / 2
        logged[components.odds] = logged[-2] = True
        return Coordinates(unit, logged)


def null_share_penalty(odds: FloatArray, weight: float, size: int) -> Expansion:
    """`weight` times log p0."""
    gradient = np.zeros(size)
    gradient[: len(odds)] = -1 / (1 + odds.sum())
    return Expansion(
        -weight * float(np.log1p(odds.sum())),
        weight * gradient,
        weight * np.outer(gradient, gradient),
    )


def _student_derivatives(densities: Densities, counts: FloatArray) -> tuple[FloatArray, FloatArray]:
    """For the null and wide parts: each gene's score for tau, and the summed f'' / f."""
    genes = densities.genes
    per_df = 1 / (2 * genes.shape)
    widths = np.array([[1], [1 + WIDE_RATIO]])
    weight = (1 + genes.k * per_df) / (widths + densities.distance * per_df)
    precision = 1 / (genes.noise * genes.variance)
    score = genes.from_axes(densities.residual * precision)
    heaviness = 1 + 2 * per_df / (1 + genes.k * per_df)
    moments = score * (heaviness * (counts * weight**2).sum(axis=0)) @ score.T
    moments -= genes.sum_of_diagonals(precision * (counts * weight).sum(axis=0))
    return weight[:, None] * score, moments


def _component_derivatives(
    densities: Densities, counts: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """For each component, in (mean, effect variance, gamma): the scores, and the summed f'' / f."""
    genes, nodes, spread = densities.genes, densities.nodes, densities.mixture.sigma2_psi
    score, precision, k = densities.score, densities.total_precision, densities.genes.k
    scaling, log_variance = densities.scaling, densities.log_relative_variance
    # Derivatives of a node's effect variance, u = spread * scaling.
    rates = np.array([scaling, spread * scaling * log_variance])

    squared = score**2
    by_variance = sum_directions(squared - precision) / 2
    squared -= precision / 2
    squared *= precision
    bend = by_variance**2 - sum_directions(squared)

    turned = genes.from_axes(score, nodes.owner)
    node_scores = np.empty((len(counts), k + 2, len(scaling)))
    np.multiply(turned, densities.node_share[:, None], out=node_scores[:, :k])
    np.multiply((by_variance * densities.node_share)[:, None], rates, out=node_scores[:, k:])

    weights = densities.node_share * nodes.repeat(counts)
    moments = np.empty((len(counts), k + 2, k + 2))
    for j, (weight, moment) in enumerate(zip(weights, moments, strict=True)):
        weighted = weight * precision
        moment[:k, :k] = np.dot(turned[j] * weight, turned[j].T)
        # Where all genes have the same axes, it does not matter whose each node is.
        diagonals = weighted if genes.frame is None else nodes.total(weighted)
        moment[:k, :k] -= genes.sum_of_diagonals(diagonals)
        drift = weight * by_variance[j]
        crossed = genes.from_axes(score[j] * (drift - weighted), nodes.owner)
        moment[:k, k:] = np.dot(crossed, rates.T)
        moment[k:, :k] = moment[:k, k:].T
        mixed, twice = rates @ (drift * log_variance)
        moment[k:, k:] = [np.dot(rates, row) for row in rates * (weight * bend[j])]
        moment[k:, k:] += [[0, mixed], [mixed, twice]]
    return nodes.total(node_scores), moments
