"""Programs written against a release keep working, and packages use each other's doors."""

import ast
import contextlib
import importlib
import os
import re
import subprocess
import sys
import tarfile
from io import BytesIO
from pathlib import Path

import griffe
import numpy as np
import pandas as pd
import pytest
import typer.main

import lemmapy as lp
from lemmapy.cli._commands import app
from tests.conftest import unavailable

ROOT = Path(__file__).parents[1]
RELEASES = ["bc3fce4", "0aedd6d", "0158154"]
# Changes that griffe reports and that stop no program.
HARMLESS = {
    "lemmapy.results._result.Result.__init__": "the manual gives Result no constructor",
}


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    """A folder with the release's package and manual."""
    command = ["git", "archive", request.param, "lemmapy", "docs/api.md"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True)
    if done.returncode:
        unavailable(f"needs a git clone with the commit {request.param}")
    folder = tmp_path_factory.mktemp("release")
    with tarfile.open(fileobj=BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


def test_the_public_api_has_no_breaking_change(release):
    old, new = (griffe.load("lemmapy", search_paths=[at]) for at in (release, ROOT))
    breaks = [
        found.explain()
        for found in griffe.find_breaking_changes(old, new)
        if found.obj.path not in HARMLESS
    ]
    assert not breaks


def test_documented_names_stay_where_they_were(release):
    text, module = (release / "docs" / "api.md").read_text(), ""
    names = re.findall(r"\.\. (currentmodule|auto\w+):: ([\w.]+)", text)
    assert len(names) > 20
    for kind, name in names:
        if kind in ("currentmodule", "automodule"):
            module = importlib.import_module(name).__name__
        else:
            home, _, member = name.rpartition(".")
            assert hasattr(importlib.import_module(home or module), member)


def test_commands_keep_their_flags(release):
    tree = ast.parse((release / "lemmapy" / "cli" / "_commands.py").read_text())
    functions = {node.name: node.args for node in tree.body if isinstance(node, ast.FunctionDef)}
    commands = typer.main.get_command(app).commands
    for name in ("run", "demo"):
        now = {option.name: option for option in commands[name].params}
        old = functions[name]
        required = {each.arg for each in old.args[: len(old.args) - len(old.defaults)]}
        assert {each for each, option in now.items() if option.required} <= required
        for each in old.args:
            option, annotation = now[each.arg], ast.unparse(each.annotation)
            assert "Argument" in annotation or f"--{each.arg.replace('_', '-')}" in option.opts
            assert getattr(option, "is_flag", False) == annotation.startswith("Annotated[bool")
            takes_many = option.multiple or option.nargs == -1
            assert takes_many >= annotation.startswith("Annotated[list")


def test_no_package_imports_anothers_private_module():
    intrusions = [
        f"{path.relative_to(ROOT)}: {module}"
        for path in (ROOT / "lemmapy").rglob("*.py")
        for module in re.findall(r"(?m)^ *(?:from|import) (lemmapy\.\w+\._\w+)", path.read_text())
        if module.split(".")[1] != path.relative_to(ROOT).parts[1]
    ]
    assert not intrusions


def test_what_a_release_stored_opens_whole(release, tmp_path):
    """The release itself writes a study and a result, by a program that must still run."""
    program = """
import lemmapy as lp
eset = lp.simulate.lemma(250, design="paired", p1=0.2, beta=2, seed=0)
eset.contrasts["pair"], eset.contrasts["weights"] = ("B", "A"), {"A": 1, "B": -1}
eset.write_h5ad("study.h5ad")
result = lp.DesignModel.paired(eset, "group", "pair").fit(contrast="pair")
result.save("result.lemma")
result.table().to_pickle("table.pickle")
"""
    environment = os.environ | {"PYTHONPATH": str(release)}
    subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, check=True)
    table = pd.read_pickle(tmp_path / "table.pickle")
    loaded = lp.load_result(tmp_path / "result.lemma")
    pd.testing.assert_frame_equal(loaded.table()[table.columns], table)
    assert "lemmapy 0.1.0" in loaded.methods()
    eset = lp.read(tmp_path / "study.h5ad")
    assert dict(eset.contrasts) == {"pair": ("B", "A"), "weights": {"A": 1, "B": -1}}
    again = lp.DesignModel.paired(eset, "group", "pair").fit(contrast="pair").table()
    np.testing.assert_allclose(again.loc[table.index, "effect"], table["effect"])
    with contextlib.chdir(tmp_path):
        exec(program)
