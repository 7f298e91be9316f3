"""Real studies to try the method on. `leukemia` ships; the rest are downloaded once."""

from lemmapy.datasets._download import fetch
from lemmapy.datasets._loaders import apoa1, colon, ecoli, leukemia, simdata, tb

__all__ = ["apoa1", "colon", "ecoli", "fetch", "leukemia", "simdata", "tb"]
