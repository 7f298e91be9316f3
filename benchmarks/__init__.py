"""Measurements beside R limma. Run them with ``make calls``, ``make speed`` and ``make paper``."""
