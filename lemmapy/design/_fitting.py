"""The one place where designs meet fitters."""

from lemmapy.fitters import fit_each, fit_one

__all__ = ["fit_each", "fit_one"]
