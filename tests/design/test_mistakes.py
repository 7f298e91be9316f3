"""Ordinary mistakes are named, and the advice that comes with each leads to the right result."""

import re
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import lemmapy as lp
from tests.studies import clinic, fit_groups, simulated, statistics, with_values

D, P = lp.DesignModel, lp.preprocess


@pytest.fixture
def logs():
    return simulated(600, beta=5, seed=1)


def assert_effects(eset, expected, tolerance=1e-9):
    """In the genes that have every value."""
    whole = np.isfinite(eset.values).all(axis=0)
    found, wanted = (statistics(fit_groups(each))["effect"][whole] for each in (eset, expected))
    assert (found - wanted).abs().median() < tolerance


def with_zeros(values):
    return np.where(np.random.default_rng(0).random(values.shape) < 0.05, 0, values)


def cells(donors=8, each=40):
    rng = np.random.default_rng(0)
    donor = np.repeat(np.arange(donors), each)
    rates = rng.lognormal(-1, 1, 400) * rng.lognormal(0, 0.3, (donors, 400))
    sheet = pd.DataFrame({"donor": donor, "group": np.where(donor < donors / 2, "A", "B")})
    return lp.ExpressionSet(AnnData(rng.poisson(rates[donor]) * 1.0, sheet.rename(str)))


def test_values_logged_twice(logs):
    with pytest.warns(lp.LemmaWarning, match="logs already"):
        twice = P.log2(with_values(logs, logs.values / 2 + 5))
    with pytest.warns(lp.LemmaWarning, match="logged twice"):
        fit_groups(twice)


def test_unlogged_values_below_zero(logs):
    raw = with_values(logs, 2**logs.values - 20)
    with pytest.raises(lp.LemmaError, match="never logged") as refusal:
        fit_groups(raw)
    offset = float(re.search(r"offset=(\d+)", str(refusal.value))[1])
    assert_effects(P.log2(raw, offset=offset), logs, 0.05)


@pytest.mark.parametrize("whole", [False, True])
def test_zeros_for_missing_before_the_log(logs, whole):
    raw = with_zeros(2 ** (logs.values + 14))
    raw = with_values(logs, np.rint(raw) if whole else raw)
    with pytest.raises(lp.LemmaError, match=r"intensities.*mask_zeros"):
        fit_groups(raw)
    with pytest.warns(lp.LemmaWarning, match="mask_zeros"):
        P.log2(raw, offset=1)
    with pytest.warns(lp.LemmaWarning, match="intensities, not counts"):
        P.log_cpm(raw)
    assert_effects(P.log2(P.mask_zeros(raw)), logs, 1e-5)


def test_zeros_for_missing_after_the_log(logs):
    eset = with_values(logs, with_zeros(logs.values + 14))
    with pytest.warns(lp.LemmaWarning) as caught:
        fit_groups(eset)
    assert "mask_zeros" in str(caught[0].message)
    assert_effects(P.mask_zeros(eset), logs)


def test_shares_of_a_million_are_no_counts():
    logs = simulated(600, beta=5, p1=0.05, psi=1)
    raw = 2**logs.values
    tpm = with_values(logs, raw / raw.sum(axis=1, keepdims=True) * 1e6)
    with pytest.warns(lp.LemmaWarning, match=r"TPM or CPM.*log2 with offset=1"):
        P.voom(tpm, "group")
    assert_effects(P.log2(tpm, offset=1), logs, 0.1)


@pytest.mark.filterwarnings("ignore:.*(Tau is large|takes):lemmapy.LemmaWarning")
def test_a_gene_with_no_read_is_never_called():
    rng = np.random.default_rng(0)
    means = rng.lognormal(2.5, 2.5, 1500) * np.repeat([1, 0.1], 5)[:, None]
    counts = with_values(simulated(1500), rng.poisson(means))
    with pytest.warns(lp.LemmaWarning, match="filter_counts"):
        unfiltered = P.voom(counts, "group")
    with warnings.catch_warnings(action="ignore"):
        unread = statistics(fit_groups(unfiltered))[~counts.values.any(axis=0)]
    assert len(unread) > 20
    assert unread["qvalue"].isna().all()
    P.voom(P.filter_counts(counts, "group"), "group")


def test_single_cells_are_sent_to_pseudobulk():
    counts = cells()
    logged = with_values(counts, np.log1p(counts.values / counts.values.sum(axis=1)[:, None] * 1e4))
    with pytest.raises(lp.LemmaError, match=r"single cells.*pseudobulk"):
        fit_groups(counts)
    with pytest.warns(lp.LemmaWarning, match="pseudobulk"):
        P.filter_counts(counts, min_count=1)
    with pytest.warns(lp.LemmaWarning) as caught:
        fit_groups(logged)
    assert "pseudobulk" in str(caught[0].message)
    for step in (lambda: P.pseudobulk(logged, "donor"), lambda: P.voom(logged, "group")):
        with pytest.raises(lp.LemmaError, match="need their raw counts"):
            step()
    summed = P.filter_counts(P.pseudobulk(counts, "donor"), "group")
    assert len(fit_groups(P.voom(summed, "group")).significant()) <= 1


def test_numbered_batches_can_be_declared_either_way():
    eset = clinic()
    eset.samples["batch"] = np.repeat([1, 2, 3], 8)
    for build in (
        partial(D.two_group, eset, "tissue", covariates="batch"),
        partial(D, eset, "~ tissue + batch"),
    ):
        with pytest.warns(lp.LemmaWarning, match="'batch' is numeric.*straight line"):
            build()
        assert build(categorical="batch").matrix.shape[1] == 4
        assert build(continuous="batch").matrix.shape[1] == 3
    assert [D(eset, f"~ tissue + {f}(batch) + age").matrix.shape[1] for f in "CI"] == [5, 4]


def test_patients_within_diseases():
    eset = clinic(300)
    sheet = eset.samples
    sheet["cell"] = np.where(sheet["patient"] < 5, "ctl_", "dis_") + sheet["tissue"]
    model = D.multi_treatment(eset, "cell", block="patient")
    change = eset.values[1::2] - eset.values[::2]
    found = model.summarize("(dis_tumor - dis_normal) - (ctl_tumor - ctl_normal)").effect[:, 0]
    np.testing.assert_allclose(found, change[5:].mean(axis=0) - change[:5].mean(axis=0))
    with pytest.raises(lp.LemmaError, match=r"nested.*repeated='patient'"):
        model.summarize("dis_normal - ctl_normal")
    between = D.multi_treatment(eset, "cell", repeated="patient").summarize(
        "dis_normal - ctl_normal"
    )
    normal = eset.values[::2]
    np.testing.assert_allclose(
        between.effect[:, 0], normal[5:].mean(axis=0) - normal[:5].mean(axis=0)
    )


@pytest.mark.parametrize(
    ("name", "written"),
    [
        *((name, name) for name in ("orig.ident", "scale", "C", "I", "np", "class", "dose mg/kg")),
        *((name, f"`{name}`") for name in ("orig.ident", "2nd", "a:b", "it's", "sex+age")),
    ],
)
def test_any_column_name_works_in_a_formula(name, written):
    eset = clinic(100)
    expected = D(eset, "~ tissue + scale(age) + C(arm)")
    eset.samples[name] = eset.samples["arm"]
    formula = f"~ tissue + scale(age) + {written}"
    np.testing.assert_allclose(D(eset, formula).matrix, expected.matrix)
    assert D(eset, formula).summarize(name).comparison.column == name
    counts = with_values(eset, np.rint(2**eset.values))
    assert P.voom(P.filter_counts(counts, formula), formula).weights


def test_powers_of_large_whole_numbers_do_not_overflow():
    eset = clinic()
    eset.samples["reads"] = 30_000_000 + 1000 * np.arange(24)
    column = D(eset, "~ tissue + I(reads**3)").matrix.iloc[:, -1]
    np.testing.assert_allclose(column, eset.samples["reads"].astype(float) ** 3)


def test_an_unconverged_contrast_is_named():
    model = D.multi_treatment(simulated(design="multi_treatment", psi=2), "group")
    with pytest.warns(lp.LemmaWarning, match="D - A: The fit did not converge"):
        model.fit_each(["D - A"], lp.ThreeComponent(max_iter=1, tau="ml"))


@pytest.mark.parametrize(
    ("call", "meant"),
    [
        (lambda e: lp.DesignModel.two_group(e, "group", ajust=True), "adjust"),
        (lambda e: lp.DesignModel.two_group(e, "group").fit(set="go"), "sets"),
        (lambda e: lp.preprocess.voom(e, "group", control=["a"]), "controls"),
        (lambda _: lp.read("absent.csv", sample="sheet.csv"), "samples"),
        (lambda _: lp.TwoComponent(taus=0), "tau"),
        (lambda _: lp.FixedEffects.published(priors="ml"), "prior"),
        (lambda _: lp.simulate.limma(seeds=1), "seed"),
    ],
)
def test_a_misspelt_option_gets_the_nearest_name(call, meant):
    with pytest.raises(lp.LemmaError, match=f"Did you mean {meant}=") as caught:
        call(lp.simulate.lemma(50, seed=0))
    assert isinstance(caught.value, TypeError)
    assert not re.search(r"\b_[A-Z]", repr(caught.value))
