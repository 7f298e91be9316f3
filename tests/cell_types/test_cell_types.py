import matplotlib
import numpy as np
import pandas as pd
import pytest
import scanpy as sc
from anndata import AnnData
from scipy import sparse
from typer.testing import CliRunner

import lemmapy as lp
from lemmapy._messages import families
from lemmapy.cli._commands import app
from lemmapy.results import summary_of
from tests.studies import assert_same_table, fit_groups

P = lp.preprocess
CALL = {"sample": "donor", "cell_type": "kind", "reference": "well"}


def study(seen_twice=0, levels=("well", "ill")):
    """Eight donors; B and T cells, and a type that only one donor has. B's first genes change."""
    rng = np.random.default_rng(0)
    visits = [
        (d, level)
        for d in range(8)
        for level in (levels if d < seen_twice else [levels[d % len(levels)]])
    ]
    rows = [(d, level, kind) for d, level in visits for kind in ["B", "T"] + ["rare"] * (d == 0)]
    rates = rng.lognormal(0, 1, 300) * rng.lognormal(0, 0.1, (len(rows), 300))
    obs = pd.DataFrame(rows, columns=["donor", "state", "kind"])
    rates[(obs["kind"] == "B") & (obs["state"] == "ill"), :20] *= 3
    rates[obs["kind"] == "T", -30:] = 0
    obs = obs.assign(age=30 + 7 * obs["donor"] % 40).loc[obs.index.repeat(20)]
    return AnnData(
        sparse.csr_matrix(rng.poisson(rates[obs.index])), obs.reset_index(drop=True).rename(str)
    )


def fitted(cells, **options):
    with pytest.warns(lp.LemmaWarning, match="Skipped 'rare'"):
        return lp.fit_cell_types(cells, "state", **CALL, **options)


def test_it_is_the_loop_by_hand():
    cells = study()
    results = fitted(cells, covariates="age")
    assert list(results) == ["B", "T"]
    sums = P.pseudobulk(cells[cells.obs["kind"] == "B"], "donor")
    eset = P.voom(P.filter_counts(sums, "~ state + age"), "~ state + age")
    assert_same_table(results["B"], lp.DesignModel.two_group(eset, "state", "well", "age").fit())
    assert set(map(str, range(20))) >= set(results["B"].table().index[:15])


@pytest.mark.parametrize(("twice", "words"), [(8, "paired"), (4, "'donor' as a random effect")])
def test_donors_seen_in_both_conditions(twice, words):
    assert words in fitted(study(twice))["B"].summary()


def test_several_conditions_are_each_compared_with_the_reference():
    assert "T: worse - well" in fitted(study(8, ("well", "ill", "worse")))


def test_scanpy_plots_the_cell_types():
    matplotlib.use("agg")
    cells = study()
    fitted(cells).write_to(cells, up_first=True)
    top = sc.get.rank_genes_groups_df(cells, "B", key="lemma")["names"][:5]
    assert (top.astype(int) < 20).all()
    assert cells.varm["lemma_T"]["qvalue"][-30:].isna().all()
    plot = sc.pl.rank_genes_groups_dotplot(
        cells, key="lemma", n_genes=2, dendrogram=False, return_fig=True
    )
    assert list(plot.dot_color_df.index) == ["B", "T", "rare"]


def test_the_command_does_the_same_from_disk(tmp_path):
    study().write_h5ad(tmp_path / "cells.h5ad")
    line = f"run {tmp_path}/cells.h5ad --group state --reference well --out {tmp_path} --backed"
    assert "--sample COLUMN" in CliRunner().invoke(app, line).stderr
    assert (
        "Skipped 'rare'"
        in CliRunner().invoke(app, f"{line} --sample donor --cell-type kind").output
    )
    assert_same_table(lp.load_result(tmp_path / "result.lemma")["B"], fitted(study())["B"])
    assert " comparisons</h1>" in (tmp_path / "report.html").read_text()


def test_a_covariate_of_single_cells_is_refused():
    cells = study()
    cells.obs["depth"] = np.arange(cells.n_obs)
    with pytest.raises(lp.LemmaError, match="'depth' differs among the cells"):
        lp.fit_cell_types(cells, "state", covariates="depth", **CALL)


SETS = {"changed": [str(n) for n in range(20)], "others": [str(n) for n in range(100, 140)]}


def test_each_type_has_its_gene_sets_from_one_reading_of_the_file(tmp_path):
    lines = ["\t".join([name, "", *genes]) for name, genes in {**SETS, "bare": []}.items()]
    (tmp_path / "sets.gmt").write_text("\n".join(lines))
    with pytest.warns(lp.LemmaWarning) as caught:
        results = lp.fit_cell_types(study(), "state", sets=tmp_path / "sets.gmt", **CALL)
    assert sum("list no genes" in str(each.message) for each in caught) == 1
    assert results["B"].sets.loc["changed", "qvalue"] < 0.01
    assert results["T"].sets.loc["changed", "qvalue"] > 0.05


def test_each_type_borrows():
    values = np.random.default_rng(1).normal(8, np.linspace(0.1, 1, 300), (6, 300))
    earlier = AnnData(values, pd.DataFrame({"group": list("aaabbb")}, list("uvwxyz")))
    results = fitted(study(), borrow=fit_groups(lp.ExpressionSet(earlier)))
    assert [summary_of(result).references is not None for result in results.values()] == [True] * 2


@pytest.mark.parametrize(
    "wrong",
    [
        {"species": "human"},
        {"borrow": "zebrafish"},
        {"sets": "absent.gmt"},
        {"sets": {"a": list("xyz")}},
    ],
)
def test_a_wrong_reference_or_set_is_one_error(wrong):
    with pytest.raises(lp.LemmaError) as error:
        lp.fit_cell_types(study(), "state", **CALL, **wrong)
    assert "Skipped" not in str(error.value)


def test_a_type_that_lacks_the_sets_genes_is_fitted_without_them():
    with pytest.warns(lp.LemmaWarning, match="T: Fitted without gene sets"):
        results = fitted(study(), sets={"only in B": [str(n) for n in range(270, 300)]})
    assert results["T"].sets is None
    assert len(results["B"].sets) == 1


def test_donors_that_are_numbered_afresh_in_each_condition():
    cells = study()
    expected = fitted(cells)["B"]
    cells.obs["donor"] //= 2
    assert "sample='state:donor'" in " ".join(fitted(cells)["B"].comparison.notes)
    with pytest.warns(lp.LemmaWarning, match="Skipped 'rare'"):
        results = lp.fit_cell_types(cells, "state", **CALL | {"sample": "state:donor"})
    assert_same_table(results["B"], expected)


def test_a_skipped_type_is_a_value_and_features_keep_their_kind():
    cells = study()
    cells.uns["lemmapy"] = {"feature_kind": "protein"}
    comparison = fitted(cells)["B"].comparison
    [skipped] = [note for note in comparison.notes if note in families.skipped]
    assert skipped.facts["name"] == "rare"
    assert skipped.facts["reason"] in families.too_few_donors
    assert "--min-cells" in skipped.words("shell")
    assert comparison.feature_kind == "protein"


@pytest.mark.filterwarnings("ignore:Skipped 'rare'")
@pytest.mark.parametrize("dtype", [float, "category"])
def test_a_trait_is_a_slope(dtype):
    cells = study()
    sums = P.pseudobulk(cells[cells.obs["kind"] == "B"], "donor")
    eset = P.voom(P.filter_counts(sums, "~ age + state"), "~ age + state")
    cells.obs["age in years"] = cells.obs["age"].astype(dtype)
    call = {"sample": "donor", "cell_type": "kind", "covariates": "state"}
    found = lp.fit_cell_types(cells, "age in years", **call)["B"]
    assert_same_table(found, lp.DesignModel(eset, "~ age + state", term="age").fit())


@pytest.mark.filterwarnings("ignore:.*group of one")
def test_numbers_with_replicates_are_groups_unless_they_are_declared():
    cells = study()
    cells = cells[cells.obs["kind"] == "B"].copy()
    cells.obs["dose"] = cells.obs["donor"] // 2

    def is_joint(**options):
        [result] = lp.fit_cell_types(cells, "dose", sample="donor", **options).values()
        return result.comparison.joint

    assert is_joint()
    assert not is_joint(continuous="dose")
    cells.obs["dose"] = cells.obs["donor"].map(dict(enumerate([0, 0, 0, 1, 1, 1, 2, 3])))
    assert not is_joint()
    assert is_joint(categorical="dose")
    with pytest.raises(lp.LemmaError, match="no reference level"):
        is_joint(continuous="dose", reference=0)


def test_controls_fix_zero_in_each_type_whatever_its_filter_leaves():
    cells = study()
    is_control = np.arange(300) >= 200
    by_mask = fitted(cells, controls=is_control)
    by_id = fitted(cells, controls=(name for name in cells.var_names[is_control]))
    for name, result in by_mask.items():
        assert result.comparison.zero_is_known
        assert_same_table(result, by_id[name])
