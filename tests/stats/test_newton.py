import numpy as np
import pytest

from lemmapy.stats import Expansion, maximize


@pytest.mark.parametrize(("max_iter", "converged"), [(5, False), (12, False), (25, True)])
def test_an_ascent_that_runs_out_of_steps_has_converged_only_if_it_gains_nothing(
    max_iter, converged
):
    def expand(point):
        rest = np.exp(-point)
        return Expansion(-rest[0], rest, -rest[None])

    ends = np.zeros(1), np.full(1, np.inf)
    found = maximize(expand, np.zeros(1), *ends, max_iter=max_iter, tolerance=0)
    assert len(found.trace) == max_iter + 1
    assert found.converged == converged
