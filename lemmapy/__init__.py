"""Differential expression with the LEMMA mixture model (Bar, Booth, Schifano and Wells 2010)."""

import lazy_loader as _lazy_loader

# The names are in __init__.pyi, and load on first use, so that --help need not wait for anndata.
__getattr__, __dir__, _names = _lazy_loader.attach_stub(__name__, __file__)
_ROOMS = ("container", "design", "fitters", "io", "plotting", "results", "summary")
__all__ = [name for name in _names if name not in _ROOMS]
