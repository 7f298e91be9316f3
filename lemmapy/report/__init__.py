"""HTML pages from the tables and pictures that they are handed. Use ``result.report``."""

from lemmapy.report._render import notebook_page, report_page
from lemmapy.report._section import Picture, Section

__all__ = ["Picture", "Section", "notebook_page", "report_page"]
