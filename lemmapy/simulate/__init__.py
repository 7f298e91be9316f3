"""Data with known truth: the paper's generators, and known effects added to real samples."""

from lemmapy.simulate._paper import lemma, limma
from lemmapy.simulate._real_noise import real_noise

__all__ = ["lemma", "limma", "real_noise"]
