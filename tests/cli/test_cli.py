import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import lemmapy as lp
from lemmapy.cli._commands import app
from tests.studies import fit_groups, leukemia_subtypes, simulated

D = lp.DesignModel
FILES = "run values.csv --samples sheet.csv --out out"


@pytest.fixture
def study(tmp_path, monkeypatch):
    """Write a simulated study into the working folder."""
    monkeypatch.chdir(tmp_path)

    def write(counts=False, **options):
        eset = simulated(beta=2, **options)
        eset.samples["age"] = np.random.default_rng(0).uniform(20, 80, len(eset.samples))
        eset.samples["lot"] = np.arange(len(eset.samples)) % 4
        values = eset.adata.to_df().T
        if counts:
            values = pd.DataFrame(
                np.random.default_rng(0).poisson(2**values), values.index, values.columns
            )
        values.to_csv("values.csv", index_label="gene")
        eset.samples[::-1].to_csv("sheet.csv", index_label="sample")
        return lp.ExpressionSet.from_frame(values, eset.samples)

    return write


def run(line):
    return CliRunner().invoke(app, line, catch_exceptions=False)


def assert_wrote(expected, folder="out"):
    written = pd.read_csv(f"{folder}/results.csv", index_col=0)
    for table in (written, lp.load_result(f"{folder}/result.lemma").table()):
        assert list(table.index) == list(expected.table().index)
        assert list(table) == [*expected.table(), *table.filter(regex="^(lower|upper)")]
        np.testing.assert_allclose(table["qvalue"], expected.table()["qvalue"], rtol=1e-5)


def test_the_demo_as_a_program(tmp_path):
    command = [sys.executable, "-m", "lemmapy", "demo", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    eset = leukemia_subtypes("BCR/ABL", "NEG")
    expected = lp.DesignModel.two_group(eset, "subtype", reference="NEG").fit()
    assert_wrote(expected, tmp_path)
    assert str(expected).partition("NEG: ")[2][:-1] in done.stdout
    assert expected.table().index[4] in done.stdout
    assert len(pd.read_csv(tmp_path / "sets.csv")) == 50
    unchanged = pd.read_csv(tmp_path / "unchanged.csv", index_col=0)
    assert list(unchanged.index) == list(expected.unchanged().index)
    assert (
        f"With 79 samples per group, expect about {expected.plan([79]).iloc[0, 0]:,}" in done.stdout
    )
    assert len(done.stdout.splitlines()) <= 30
    assert f"; {len(expected.unchanged()):,} are shown to differ by less" in done.stdout
    written, limits = (
        pd.read_csv(tmp_path / "results.csv", index_col=0),
        expected.credible_intervals(),
    )
    np.testing.assert_allclose(written.loc[limits.index, ["lower", "upper"]], limits, atol=1e-5)
    assert not done.stderr


def test_two_groups_with_a_covariate(study):
    eset = study()
    done = run(f"{FILES} --group GROUP --reference B --covariate age --fdr 0.1")
    assert "A - B" in done.stdout
    assert "at FDR 0.1" in done.stdout
    assert_wrote(fit_groups(eset, reference="B", covariates=["age"]))


def test_pairs(study):
    eset = study(design="paired")
    run(f"{FILES} --group group --pair pair")
    assert_wrote(lp.DesignModel.paired(eset, "group", "pair").fit())


@pytest.mark.parametrize(
    ("options", "fit"),
    [
        ("", lambda model: model.fit()),
        ("--reference A", lambda model: model.fit_each("reference")),
        ("--contrast '(B + C)/2 - A'", lambda model: model.fit(contrast="(B + C)/2 - A")),
        ("--contrast 'B - A' --contrast 'D - C'", lambda m: m.fit_each(["B - A", "D - C"])),
    ],
)
def test_many_groups(options, fit, study):
    eset = study(design="multi_treatment")
    run(f"{FILES} --group group {options}")
    assert_wrote(fit(lp.DesignModel.multi_treatment(eset, "group")))


def test_counts_are_refused_unless_declared(study):
    counts = study(counts=True)
    refused = run(f"{FILES} --group group")
    assert refused.exit_code == 2
    assert "--counts" in refused.stderr
    run(f"{FILES} --group group --counts")
    kept = lp.preprocess.filter_counts(counts, "group")
    assert_wrote(fit_groups(lp.preprocess.voom(kept, "~ group")))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{FILES} --group tissue", "no column 'tissue'"),
        (f"{FILES} --group group --reference a1", "no level 'a1'"),
        (f"{FILES} --group group --contrast 'B - Z'", "'Z'"),
        (f"{FILES} --group group --covariate weight", "no column 'weight'"),
        (f"{FILES} --group group --names symbol", "--names goes with --sets"),
        (f"{FILES} --group group --no-sets --sets go", "leave out --sets"),
        (f"{FILES} --group group --no-lengths", "goes with --counts"),
        (f"{FILES} --group group --borrow absent.lemma", "absent.lemma"),
        (f"{FILES} --group group --detection-limit --adjust", "--detection-limit"),
        (f"{FILES} --group group --sample lot --log2", "raw counts"),
        (f"{FILES} --group group --fdr 5", "between 0 and 1"),
        (f"{FILES} --group group --counts", "counts"),
        (f"{FILES} --group age", "no residual degrees of freedom"),
        (f"{FILES} --group group --genes sideways", "sideways"),
        (f"{FILES} --group group --encoding klingon", "klingon"),
        ("run values.csv --group group --out out", "--samples"),
        ("run absent.csv --samples sheet.csv --group group --out out", "absent.csv"),
        ("run sheet.csv --samples values.csv --group group --out out", "sheet.csv"),
        ("run values.csv --samples sheet.csv --group group --out sheet.csv", "is a file"),
    ],
)
def test_a_mistake_gives_one_message_and_status_2(line, message, study, tmp_path):
    study()
    done = run(line)
    assert done.exit_code == 2
    assert done.stderr.count("Error:") == 1
    assert message in done.stderr
    assert not done.stdout
    assert not (tmp_path / "out").exists()


def test_help_and_version():
    assert run("--version").stdout == f"lemmapy {lp.__version__}\n"
    assert "Examples:" in run("--help").stdout
    assert "Examples:" in run("run --help").stdout


@pytest.mark.parametrize(
    ("options", "build"),
    [
        ("--formula '~ age + group' --group age", lambda e: D(e, "~ age + group").fit(None, "age")),
        (
            "--group age --continuous age --covariate group",
            lambda e: D(e, "~ age + group", term="age").fit(),
        ),
        (
            "--formula '~ group + age' --group group --reference B",
            lambda e: fit_groups(e, reference="B", covariates="age"),
        ),
        ("--group group --tau 0", lambda e: fit_groups(e, lp.ThreeComponent(tau=0))),
        (
            "--group group --covariate lot --categorical lot",
            lambda e: fit_groups(e, covariates="lot", categorical="lot"),
        ),
        (
            "--group group --repeated lot --variance-by group --adjust",
            lambda e: fit_groups(e, repeated="lot", variance_by="group", adjust=True),
        ),
    ],
)
def test_every_design_can_be_stated(options, build, study):
    eset = study()
    assert run(f"{FILES} {options}").exit_code == 0
    assert_wrote(build(eset))


def test_a_trait_is_not_quietly_made_groups(study):
    study()
    sheet = pd.read_csv("sheet.csv").assign(age=[30, 30, 41, 41, 52, 60, 63, 71, 75, 80])
    sheet.to_csv("sheet.csv", index=False)
    assert "--formula '~ age'" in run(f"{FILES} --group age").stderr


def test_a_zero_in_the_sheet_is_not_missing(study):
    eset = study()
    raw = (2 ** eset.adata.to_df().T).rename_axis("gene")
    raw.iloc[::7, 1] = 0
    raw.to_csv("values.csv")
    pd.DataFrame({"dose": np.repeat([0, 10], 5)}, eset.samples.index).to_csv("sheet.csv")
    refused = run(f"{FILES} --group dose --log2")
    assert "--missing 0" in refused.stderr
    assert "10: 5 0 and 5 10" in run(f"{FILES} --group dose --log2 --missing 0").stdout
    assert run(f"{FILES} --group dose --log2 --offset 1").exit_code == 0


@pytest.mark.parametrize("step", ["lemmapy.Result.report", "pathlib.Path.replace"])
def test_an_interrupted_run_leaves_the_old_files(step, study, monkeypatch):
    study()
    run(f"{FILES} --group group")
    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    replace = Path.replace

    def interrupt(*arguments, **_):
        if step.endswith("replace") and (
            arguments[1].resolve() != Path("out/report.html").resolve()
            or arguments[0].name == "report.html"
        ):
            return replace(*arguments)
        raise KeyboardInterrupt

    monkeypatch.setattr(step, interrupt)
    assert run(f"{FILES} --group group --reference B").exit_code
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before


def test_gene_sets_get_a_table_of_their_own(study):
    eset = study(design="multi_treatment")
    Path("sets.gmt").write_text("first\t\t" + "\t".join(eset.features.index[:30]))
    assert run(f"{FILES} --group group --each rest --sets sets.gmt").exit_code == 0
    expected = D.multi_treatment(eset, "group").test_sets("sets.gmt", "B - (A + C + D)/3")
    written = pd.read_csv("out/sets.csv").set_index("contrast")
    assert written.loc["B - rest", "pvalue"] == pytest.approx(expected["pvalue"].iloc[0])
    assert "<h2>Gene sets</h2>" in Path("out/report.html").read_text("utf-8")
    assert written.loc["B - rest", "comparison"].startswith("B - ")
    assert "features" not in written
    assert "sets.csv is from an earlier run" in run(f"{FILES} --group group").stderr


def test_it_prints_the_answer_and_speaks_in_flags(study):
    eset = study(tau=1)
    Path("sets.gmt").write_text("first\t\t" + "\t".join(eset.features.index[:30]))
    line = f"{FILES} --group group --sets sets.gmt --tau robust"
    done = run(line)
    order = ["B - A", "Calls:", "Top genes", "Gene sets:", "Warning:", "values.csv", "Wrote"]
    assert sorted(order, key=done.output.index) == order
    assert "--tau 0" in done.stderr
    assert len(done.output.splitlines()) <= 30
    assert not re.search(r"tau=|Component|p_up|lfdr|Parameters", done.output)
    report = Path("out/report.html").read_text("utf-8")
    assert "zero as the baseline" in report
    assert not re.search(r"--tau|tau=|(Two|Three)Component", report)
    assert "p_up" in run(f"{line} --details").stdout


def test_a_flag_given_twice_is_refused_unless_it_is_used_twice(study):
    study()
    done = run(f"{FILES} --group group --reference A --reference B")
    assert done.exit_code == 2
    assert "--reference was given twice" in done.stderr
    assert run(f"{FILES} --group group --covariate age --covariate lot").exit_code == 0


def test_wildcards_are_expanded_where_the_shell_has_not(study):
    expected = fit_groups(study())
    run("run valu*.csv --samples sheet.csv --group group --out out")
    assert_wrote(expected)


def test_the_samples_values_can_be_kept_out_of_the_report(study):
    study()
    for flag, is_held in {"": True, "--no-sample-values": False}.items():
        assert ("sample's values" in run(f"{FILES} --group group {flag}").stdout) == is_held
        assert ('"age"' in Path("out/report.html").read_text("utf-8")) == is_held


def test_borrowing_from_saved_results(study):
    eset, paths = study(), ["first.lemma", "second.lemma"]
    for seed, path in enumerate(paths, 1):
        other = simulated(beta=2, seed=seed)
        other.adata.obs_names = other.samples.index + path
        fit_groups(other).save(path)
    done = run(f"{FILES} --group group --borrow first.lemma --borrow second.lemma")
    expected = D.two_group(eset, "group").fit(borrow=paths)
    assert_wrote(expected)
    assert re.search(r"Borrowed: .*first.*second", done.stdout, re.DOTALL)


def test_saved_results_are_compared(study):
    study()
    for seed, name in enumerate(["liver", "lung"]):
        eset = simulated(beta=2)
        eset.values[:] += np.random.default_rng(seed).normal(0, 0.1, eset.values.shape)
        eset.adata.obs_names = eset.samples.index + name
        fit_groups(eset).save(f"{name}/result.lemma")
    done = run("compare liver lung/result.lemma --out out")
    results = lp.ResultSet({n: lp.load_result(f"{n}/result.lemma") for n in ("liver", "lung")})
    written, expected = pd.read_csv("out/shared.csv", index_col=0), results.shared()
    assert len(expected) > 10
    assert list(written.query("`class` == 'shared'").index) == list(expected.index)
    said = " ".join(done.stdout.split())
    assert f"{len(expected)} genes shared by all" in said
    assert f"and {results.replication().loc['liver', 'lung']['replicated']} replicate" in said
    for line, message in {
        "liver --out out": "two or more",
        "liver liver --out out": "twice",
        "liver lung --out lung": "would replace",
        "liver lung --out out --at-least 3": "which is 2",
    }.items():
        assert message in run(f"compare {line}").stderr


def test_controls_and_size_factors_fix_what_no_change_is(study):
    counts = study(counts=True)
    kept = lp.preprocess.filter_counts(counts, "group")
    ids = list(kept.features.index[-30:])
    Path("ids.csv").write_text("".join(f'"{name}";x\r\n' for name in ids[2:]), "utf-8-sig")
    run(f"{FILES} --group group --counts --controls ids.csv --controls {ids[0]},{ids[1]}")
    assert_wrote(fit_groups(lp.preprocess.voom(kept, "group", controls=ids)))
    assert "Cannot read id.txt" in run(f"{FILES} --group group --controls id.txt").stderr
    eset = study()
    run(f"{FILES} --group group --size-factors age")
    np.testing.assert_allclose(
        lp.load_result("out/result.lemma").table(sort=False)["effect"],
        fit_groups(eset).table(sort=False)["effect"]
        - np.log2(eset.samples["age"])
        .groupby(eset.samples["group"], observed=True)
        .mean()
        .diff()["B"],
    )


def test_methylation_fractions_are_told_of_their_flag(study):
    logits = study().adata.to_df().T - 8
    (1 / (1 + 2 ** (-2 * logits))).to_csv("values.csv", index_label="gene")
    assert "--m-values" in run(f"{FILES} --group group").stderr
    assert not run(f"{FILES} --group group --m-values").stderr


def test_hallmark_is_tested_unasked_where_the_species_is_known(study):
    study()
    assert "Hallmark" not in run(f"{FILES} --group group").output
    symbols = lp.datasets.leukemia().features["symbol"].dropna().unique()[:400]
    pd.read_csv("values.csv").assign(gene=symbols).to_csv("values.csv", index=False)
    assert "Hallmark" not in run(f"{FILES} --group group --no-sets").output
    assert not Path("out/sets.csv").exists()
    assert "Hallmark" in run(f"{FILES} --group group").stdout
    assert len(pd.read_csv("out/sets.csv")) == 50
    for name in ("one", "two"):
        Path(f"{name}.gmt").write_text(f"{name}\t\t" + "\t".join(symbols[:30]))
    run(f"{FILES} --group group --sets one.gmt --sets two.gmt --fdr 0.5")
    written = pd.read_csv("out/sets.csv", index_col=0)
    called = lp.load_result("out/result.lemma").significant(0.5).index
    assert written["n_called"].to_dict() == dict.fromkeys(
        ["one", "two"], called.isin(symbols[:30]).sum()
    )
