import subprocess
import sys

_ANALYSIS = """
import sys
import anndata
before = set(sys.modules)
import lemmapy as lp, lemmapy.datasets, lemmapy.io, lemmapy.preprocess
lp.DesignModel.two_group(lp.simulate.lemma(seed=0), "group").fit().table()
print(*set(sys.modules) - before)
"""


def test_a_plain_analysis_imports_no_slow_library():
    loaded = subprocess.check_output([sys.executable, "-c", _ANALYSIS], text=True).split()
    assert "lemmapy.fitters" in loaded
    assert not {"matplotlib", "statsmodels", "jinja2", "formulaic", "dask", "rdata"} & set(loaded)
    assert not {"pooch", "python_calamine", "pyarrow.parquet"} & set(loaded)
    assert "scipy.stats" not in loaded


def test_help_imports_no_numerical_library():
    code = "import sys, lemmapy.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"numpy", "pandas", "anndata"} & set(loaded)
