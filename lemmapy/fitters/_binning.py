"""Fewer points that give EM the same likelihood, or nearly."""

from dataclasses import replace

import numpy as np

from lemmapy._parallel import map_blocks, spans
from lemmapy._typing import FloatArray, IntArray
from lemmapy.stats._observations import Observations

# The grid is even in log variance and in asinh(t / _BEND), so it coarsens in the tails.
_T_STEP = 0.3
_BEND = 4.0
_LOG_VARIANCE_STEP = 0.28
_FEWEST_PER_CELL = 4
_SUBDIVISIONS = 4
_STENCIL = 6


def binned(genes: Observations, centre: FloatArray) -> Observations:
    """Move the genes of the commonest design pattern onto a grid; the rest stay as they are.

    Each gene is shared among grid points with the weights of polynomial interpolation, so a sum
    of any smooth function over the genes is kept. Genes in sparse cells are left exact.
    """
    if genes.k > 1:
        return genes
    noise, shape = _commonest(genes.noise[0]), _commonest(genes.shape)
    alike = (np.abs(genes.noise[0] - noise) <= 1e-10 * noise) & (genes.shape == shape)
    down = np.log(genes.variance)
    origin = down.mean()
    down = (down - origin) / _LOG_VARIANCE_STEP
    across = (genes.effect[0] - centre[0]) / np.sqrt(noise * genes.variance)
    across = _BEND / _T_STEP * np.arcsinh(across / _BEND)

    first_row, first_column = (np.floor(axis.min()) - _STENCIL / 2 for axis in (down, across))
    down -= first_row
    across -= first_column
    height, width = (int(axis.max()) + _STENCIL // 2 + 2 for axis in (down, across))
    cell = down.astype(np.intp) * width + across.astype(np.intp)
    moved = alike & (np.bincount(cell, alike)[cell] >= _FEWEST_PER_CELL)
    counts = _share_out(down[moved], across[moved], height, width)
    rows, columns = np.nonzero(np.abs(counts) > 1e-9)
    if len(rows) >= moved.sum():
        return genes

    variance = np.exp(origin + (rows + first_row) * _LOG_VARIANCE_STEP)
    t = _BEND * np.sinh((columns + first_column) * _T_STEP / _BEND)
    exact = genes[np.flatnonzero(~moved)]
    return Observations(
        effect=np.append(exact.effect, centre[0] + t * np.sqrt(noise * variance))[None],
        noise=np.append(exact.noise, np.full(len(t), noise))[None],
        axes=genes.axes,
        variance=np.append(exact.variance, variance),
        shape=np.append(exact.shape, np.full(len(t), shape)),
        count=np.append(exact.count, counts[rows, columns]),
    )


def thinned(genes: Observations, distance: FloatArray, size: int) -> Observations:
    """About `size` genes that stand for all: the farthest from the null, then ever fewer."""
    ranked = np.argsort(-distance)
    edges = np.unique(np.rint(len(genes) * np.linspace(0, 1, size + 1) ** 2).astype(np.intp))
    chosen = ranked[(edges[:-1] + edges[1:]) // 2]
    return replace(genes[chosen], count=np.diff(edges).astype(np.float64))


def _commonest(values: FloatArray) -> float:
    """The median, which is the commonest value if any is in the majority."""
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def _share_out(down: FloatArray, across: FloatArray, height: int, width: int) -> FloatArray:
    """The grid's counts, by way of a finer grid where a cheap rule is accurate enough."""
    size = (height * _SUBDIVISIONS, width * _SUBDIVISIONS)

    def on_fine_grid(block: slice) -> FloatArray:
        top, row_weights = _lagrange(down[block] * _SUBDIVISIONS, 3)
        left, column_weights = _lagrange(across[block] * _SUBDIVISIONS, 3)
        corner, counts = top * size[1] + left, np.zeros(size[0] * size[1])
        for row, column in np.ndindex(3, 3):
            shift = row * size[1] + column
            weights = row_weights[row] * column_weights[column]
            counts[shift:] += np.bincount(corner, weights, len(counts) - shift)
        return counts

    fine = sum(map_blocks(on_fine_grid, spans(len(down), 2**15)), np.zeros(size[0] * size[1]))
    return _coarsening(height).T @ fine.reshape(size) @ _coarsening(width)


def _coarsening(length: int) -> FloatArray:
    """The weight of each fine grid line on each coarse one."""
    fine = np.arange(length * _SUBDIVISIONS)
    first, weights = _lagrange(fine / _SUBDIVISIONS, _STENCIL)
    matrix = np.zeros((len(fine), length))
    matrix[fine, (first + np.arange(_STENCIL)[:, None]) % length] = weights
    return matrix


def _lagrange(position: FloatArray, n_points: int) -> tuple[IntArray, FloatArray]:
    """The first of the nearest `n_points` whole numbers, and their interpolation weights."""
    first = np.floor(position + (1 - n_points / 2))
    offset = position - first
    powers = np.ones((n_points, len(position)))
    for degree in range(1, n_points):
        np.multiply(powers[degree - 1], offset, out=powers[degree])
    inverse = np.linalg.inv(np.vander(np.arange(n_points), increasing=True))
    return first.astype(np.intp), inverse.T @ powers
