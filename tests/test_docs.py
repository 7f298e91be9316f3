"""Every code block of the README and the manual runs. `make docs` checks the vignettes."""

import re
import shlex
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import lemmapy as lp
from lemmapy.cli import main
from tests import real_data

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(python|sh)\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


@pytest.fixture
def study_folder(tmp_path, monkeypatch):
    """The files that the pages speak of."""
    eset = lp.simulate.lemma(600, design="paired", p1=0.2, psi=2, down=0.5, beta=2, seed=0)
    values = eset.adata.to_df().T.rename_axis("gene")
    values.to_csv(tmp_path / "expression.csv")
    counts = values.copy()
    counts[:] = np.random.default_rng(0).poisson(2**values)
    counts.astype(int).to_csv(tmp_path / "counts.csv")
    sheet = eset.samples.rename(columns={"group": "tissue", "pair": "patient"})
    sheet["tissue"] = sheet["tissue"].map({"A": "normal", "B": "tumor"})
    sheet["batch"] = ["one", "two", "two"] * 4
    sheet.to_csv(tmp_path / "samples.csv", index_label="sample")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


def run_command(words, monkeypatch):
    if words[0] == "make":
        targets = re.search(r"^\.PHONY:(.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)
        assert set(words[1:]) <= set(targets[1].split())
    elif words[0] != "pip":
        assert words[0] == "lemmapy"
        monkeypatch.setattr(sys, "argv", words)
        with pytest.raises(SystemExit) as stop:
            main()
        assert not stop.value.code


@pytest.mark.usefixtures("study_folder")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda p: p.name)
def test_code_blocks_run(page, monkeypatch):
    for name in re.findall(r"datasets\.(\w+)\(", page.read_text(encoding="utf-8")):
        real_data.require(name)
    names = {"__name__": "__main__"}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            continue
        for line in code.replace("\\\n", " ").splitlines():
            if words := shlex.split(line, comments=True):
                run_command(words, monkeypatch)
