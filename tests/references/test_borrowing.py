import warnings
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import lemmapy as lp
from lemmapy._gene_names import symbols_of
from lemmapy._references import ReferenceTable, borrowing_calls, shipped_table
from lemmapy._support import shipped_file
from lemmapy.stats._borrowing import _regression
from tests import real_data

GENES = [f"g{i}" for i in range(3000)]
# Known from other studies, and then the part that is each study's own.
LOG_SD = np.random.default_rng(0).normal(0, 0.5, len(GENES))


def study(seed, n=2, log_sd=LOG_SD, prefix=None, changed=300):
    rng = np.random.default_rng(seed)
    sd = 0.3 * np.exp(log_sd + rng.normal(0, 0.2, len(GENES)))
    values = rng.normal(8, 2, (len(GENES), 1)) + sd[:, None] * rng.normal(size=(len(GENES), 2 * n))
    values[:changed, n:] += rng.normal(0, 1.2, (changed, 1))
    names = [f"{prefix or chr(97 + seed)}{i}" for i in range(2 * n)]
    sheet = pd.DataFrame({"group": np.repeat(["A", "B"], n)}, names)
    return lp.ExpressionSet.from_frame(pd.DataFrame(values, GENES, names), sheet)


def fit(eset, fitter=None, **options):
    return lp.DesignModel.two_group(eset, "group").fit(fitter, **options)


@cache
def earlier():
    return fit(study(25, n=10))


@cache
def tb():
    counts = real_data.load("tb")
    people = counts.samples["individual"]
    infected = counts.samples["treatment"] == "infect"
    counts = counts.subset(
        (people > "s") & (infected == (people > "s03")), counts.features.index[::3]
    )
    counts.samples["group"] = counts.samples["treatment"]
    return lp.preprocess.log_cpm(counts)


def renamed(eset, ids, **columns):
    values = eset.adata.to_df().T.set_axis(ids)
    return lp.ExpressionSet.from_frame(values, eset.samples, pd.DataFrame(columns, ids))


def words(result):
    return " ".join(result.summary().split())


def test_the_weights_maximise_the_likelihood():
    rng = np.random.default_rng(1)
    covariates = np.vstack([np.ones(2000), rng.normal(size=(2, 2000))]).astype(np.float32)
    df = rng.choice([2.0, 4.0], 2000)
    ratio = np.exp([0.1, 0.4, -0.2] @ covariates) * rng.f(df, 8)

    def cost(weights):
        return -stats.f.logpdf(ratio, df, 8, scale=np.exp(weights @ covariates)).sum()

    found, _ = _regression(covariates, np.zeros(3), ratio * df / 2, df / 2, shape=2)
    np.testing.assert_allclose(found, optimize.minimize(cost, np.zeros(3)).x, atol=2e-3)


def test_borrowing_finds_more_at_an_honest_fdr():
    true, false = np.zeros((2, 2))
    for seed in range(6):
        table = fit(study(seed), borrow=earlier()).table(sort=False)
        for at, column in enumerate(("qvalue_unborrowed", "qvalue")):
            called = np.flatnonzero(table[column] <= 0.05)
            true[at] += (called < 300).sum()
            false[at] += (called >= 300).sum()
    assert true[1] > 1.3 * true[0]
    assert false[1] / (true[1] + false[1]) < 0.07


def test_null_pvalues_are_uniform():
    pvalue = fit(study(1, changed=0), borrow=earlier()).table()["pvalue"]
    assert stats.kstest(pvalue, "uniform").statistic < 0.03


def test_a_useless_reference_changes_nothing_and_the_nearest_counts_most():
    useless = fit(study(24, n=10, log_sd=LOG_SD[::-1]))
    result = fit(study(1), borrow=useless)
    table = result.table().drop(columns="qvalue_unborrowed")
    pd.testing.assert_frame_equal(table, fit(study(1)).table())
    assert "did not predict" in words(result)
    weights = fit(study(1), borrow=[useless, earlier()])._fit.moderation.borrowed.weights
    far, near = weights.values()
    assert abs(far) < 0.1 < 0.6 < near


def test_genes_that_a_reference_lacks_keep_the_plain_prior():
    part = fit(study(25, n=10).subset(features=GENES[:2000]))
    plain, borrowed = (fit(study(1), borrow=b).table(sort=False)["se"] for b in (None, part))
    np.testing.assert_array_equal(borrowed[2000:], plain[2000:])
    assert (borrowed[:2000] != plain[:2000]).all()


def test_the_calls_without_borrowing_are_counted_and_saved(tmp_path):
    plain, result = fit(study(1)), fit(study(1), borrow=earlier())
    result.save(tmp_path / "result.lemma")
    for each in (result, lp.load_result(tmp_path / "result.lemma")):
        before, after = (set(r.significant(fdr=0.1).index) for r in (plain, each))
        counts = {"borrowing": len(after), "plain": len(before), "both": len(after & before)}
        assert borrowing_calls(each._fit, 0.1).facts == {"fdr": 0.1, **counts}
    assert borrowing_calls(plain._fit, 0.1) is None


def test_a_mouse_study_lends_nothing_of_its_sex_linked_genes():
    symbols = ["Xist", "Eif2s3y", "Ddx3y", "Actb", "Gapdh", "Myc"]
    eset = renamed(study(1), GENES, symbol=[*symbols, *[None] * 2994])
    table = ReferenceTable.of(lp.DesignModel.two_group(eset, "group").summarize(), "mice")
    assert list(np.flatnonzero(~table.has_gene[0])) == [0, 1, 2]


def test_a_saved_result_can_be_borrowed_and_keeps_what_it_borrowed(tmp_path):
    earlier().save(tmp_path / "earlier.lemma")
    result = fit(study(1), borrow=str(tmp_path / "earlier.lemma"))
    pd.testing.assert_frame_equal(result.table(), fit(study(1), borrow=earlier()).table())
    result.save(tmp_path / "result.lemma")
    loaded = lp.load_result(tmp_path / "result.lemma")
    assert "earlier.lemma" in words(loaded)
    assert (loaded.summary(), loaded.methods()) == (result.summary(), result.methods())
    pd.testing.assert_frame_equal(loaded.test_min_effect(1), result.test_min_effect(1))
    x = loaded.plot.borrowing().lines[0].get_xdata()
    assert np.corrcoef(x, LOG_SD)[0, 1] > 0.8


@pytest.mark.parametrize("prefix", ["b", "other"])
@pytest.mark.parametrize("kept", [slice(None), slice(1, -1)])
def test_the_same_samples_are_refused_under_any_names(prefix, kept):
    whole = study(1, n=4)
    part = study(1, n=4, prefix=prefix)
    with pytest.raises(lp.LemmaError, match="count twice"):
        fit(part.subset(part.samples.index[kept]), borrow=fit(whole))


def test_other_samples_with_the_same_names_are_taken_with_a_warning():
    with pytest.warns(lp.LemmaWarning, match="also has samples named 'z0'"):
        assert "worth" in words(fit(study(1, prefix="z"), borrow=earlier()))


def test_another_cell_type_of_the_same_donors_is_refused():
    from lemmapy._references import references_for

    def summary(seed, kind):
        found = lp.DesignModel.two_group(study(seed, prefix=f"{kind}_d"), "group").summarize()
        return replace(found, comparison=replace(found.comparison, cell_type=kind))

    with pytest.raises(lp.LemmaError, match="also has 'd0'"):
        references_for(summary(1, "B"), [("T", summary(2, "T"))])


def test_the_shipped_reference_matches_every_kind_of_name():
    eset = tb()
    result = fit(eset, borrow="human")
    assert "human reference (version 1, 15 studies)" in result.methods()
    assert len(result.significant()) > 1.05 * len(fit(eset).significant())
    ids, rows = eset.features.index, [f"row{i}" for i in range(len(eset.features))]
    catalogue = pd.read_parquet(shipped_file("genes_human.parquet"), columns=["ensembl", "entrez"])
    entrez = catalogue.explode("ensembl").dropna().set_index("ensembl")["entrez"]
    entrez = entrez[entrez > 0].reindex(ids).astype(float).to_numpy()
    symbols = symbols_of(eset.features).to_numpy()
    expected = result.table(sort=False)["se"].to_numpy()
    for other, share in [
        (renamed(eset, ids + ".7"), 1),
        (renamed(eset, rows, name=symbols), 0.95),
        (renamed(eset, rows, ENTREZID=entrez), 0.95),
    ]:
        found = fit(other, borrow="human").table(sort=False)["se"].to_numpy()
        assert np.isclose(found, expected, rtol=0.03).mean() >= share


def test_a_shipped_study_with_the_same_samples_is_left_out():
    eset = tb().subset()
    eset.adata.obs_names = shipped_table("human").samples[0][:6]
    with pytest.warns(lp.LemmaWarning, match="CD8 T cells"):
        assert "14 studies" in words(fit(eset, borrow="human"))


def test_the_shipped_tables_are_small_and_lack_sex_linked_genes_and_tb():
    files = [*shipped_file("").glob("references_*"), *shipped_file("").glob("genes_*")]
    assert sum(file.stat().st_size for file in files) < 4.5e6
    for species, xist in (("human", "ENSG00000229807"), ("mouse", "ENSMUSG00000086503")):
        assert xist not in shipped_table(species).genes
    known = {name for samples in shipped_table("human").samples for name in samples}
    assert not known & set(real_data.load("tb").samples.index)


def test_only_a_small_study_of_known_genes_gets_the_hint():
    assert "borrow='human'" in words(fit(tb()))
    assert "borrow=" not in words(fit(tb(), borrow="human")) + words(fit(study(1)))
    proteins = tb().subset()
    proteins.values[(proteins.samples["group"] == "infect").to_numpy(), :50] = np.nan
    assert "borrow=" not in words(fit(proteins))


def test_every_contrast_of_a_family_borrows():
    eset = study(1, n=3)
    eset.samples["group"] = list("AABBCC")
    with warnings.catch_warnings(action="ignore", category=lp.LemmaWarning):
        results = lp.DesignModel.multi_treatment(eset, "group").fit_each(borrow=earlier())
    assert ["worth" in words(result) for result in results.values()] == [True] * 3


@pytest.mark.parametrize(
    ("borrow", "message"),
    [("mouse", "borrow='human'"), ("rat", "no file 'rat'"), (True, "from a bool")],
)
def test_a_wrong_source_is_refused(borrow, message):
    with pytest.raises(lp.LemmaError, match=message):
        fit(tb(), borrow=borrow)


def test_unknown_genes_and_fitters_without_a_prior_are_refused():
    with pytest.raises(lp.LemmaError, match="Only 0 of 3,000 genes"):
        fit(study(1), borrow="human")
    with pytest.raises(lp.LemmaError, match="uses no prior"):
        fit(study(1), lp.FixedEffects(variance="gene"), borrow=earlier())
