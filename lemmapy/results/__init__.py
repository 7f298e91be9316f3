"""Results: their tables, their files, and their way back into AnnData."""

from lemmapy.results._compare import compare_fits
from lemmapy.results._custom import make_result
from lemmapy.results._result import Result, amended, summary_of
from lemmapy.results._result_set import ResultSet, load_result

__all__ = ["Result", "ResultSet", "compare_fits", "load_result", "make_result"]
