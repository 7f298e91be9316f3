import subprocess
import sys

_ANALYSIS = """
import sys
import anndata
before = set(sys.modules)
import lemmapy as lp
lp.DesignModel.two_group(lp.simulate.lemma(seed=0), "group").fit().table()
print(*set(sys.modules) - before)
"""


def test_a_plain_analysis_imports_no_slow_library():
    loaded = subprocess.check_output([sys.executable, "-c", _ANALYSIS], text=True).split()
    assert "lemmapy.fitters" in loaded
    assert not {"matplotlib", "statsmodels", "jinja2", "formulaic", "dask", "rdata"} & set(loaded)
