"""HTML pages of the fits that they are handed. Use ``result.report``."""

from lemmapy.report._pages import notebook_html, write_report
from lemmapy.report._render import notebook_page, report_page
from lemmapy.report._section import Picture, Section

__all__ = ["Picture", "Section", "notebook_html", "notebook_page", "report_page", "write_report"]
