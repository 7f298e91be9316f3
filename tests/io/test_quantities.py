"""Several columns of one sample, in Cuffdiff's, MaxQuant's and Olink's tables and in any other."""

import h5py
import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from lemmapy._messages import reading
from tests.io.layouts import AREAS, COUNTS, IDS, LAYOUTS, LOGS, NAMES, SHEET
from tests.io.study import assert_refused, assert_values, noted, save

VALUES = AREAS.set_axis(IDS).rename_axis("gene")
NOISE = pd.DataFrame(np.random.default_rng(1).uniform(0, 1, VALUES.shape), IDS, NAMES).round(4)


def joined(parts):
    """Each sample's columns side by side, under the headings that the patterns give."""
    columns = {form.format(name): part[name] for name in NAMES for form, part in parts.items()}
    return pd.DataFrame(columns).rename_axis("gene")


@pytest.mark.parametrize(
    ("parts", "first"),
    [
        ({"{}_FPKM": VALUES, "{}_conf_lo": VALUES / 2, "{}_conf_hi": VALUES * 2}, "FPKM"),
        ({"{}.BEAD_STDERR": VALUES * NOISE, "{}.AVG_Signal": VALUES}, "AVG_Signal"),
        ({"{} (TPM)": VALUES, "{} (reads)": VALUES.round()}, "TPM"),
        ({"counts[{}]": VALUES, "tpm[{}]": VALUES / 7}, "counts"),
        ({"{}tpm": VALUES, "{}count": VALUES.round()}, "tpm"),
        ({"{}.Signal_A": VALUES, "{}.Signal_B": VALUES * (NOISE + 0.5)}, "Signal_A"),
        ({"{}_mean": VALUES, "{}_sd": VALUES * (NOISE + 0.5)}, "mean"),
        ({"{}_count": VALUES, "{}_zeta": VALUES * (NOISE + 0.5)}, "count"),
        ({"{}_alpha": VALUES, "{}_zeta": VALUES * (NOISE + 1)}, "alpha"),
        ({"{}_alpha": VALUES, "{}_zeta": VALUES**1.1 / 2.3}, "alpha"),
        ({"{}_alpha": VALUES, "{}_zeta": VALUES.div(NOISE["ctrl_1"] + 0.5, axis=0)}, "alpha"),
        ({"alpha:{}": VALUES, "zeta:{}": (NOISE - 0.5) * 1e5}, "alpha"),
    ],
)
def test_quantities_are_never_samples(parts, first):
    path = save(joined(parts))
    with pytest.raises(lp.LemmaError) as raised:
        lp.read(path)
    assert raised.value._message in reading.several_quantities
    assert raised.value._message.facts["names"][0] == first
    assert_values(lp.read(path, values=first), VALUES)
    assert_values(lp.read(path, SHEET, values=first), VALUES)


@pytest.mark.parametrize(
    ("parts", "n_rows"),
    [
        ({"{}_Menge": VALUES, "{}_oben": VALUES * (NOISE + 1)}, 12),
        ({"{}_Menge": VALUES, "{}_neu": VALUES * [0.9, 1.2, 1, 0.7]}, 12),
        ({"{}_Menge": VALUES, "{}_Fehler": VALUES * (NOISE + 0.1) / 9}, 40),
        ({"{}_MS1": VALUES, "{}_MS2": VALUES / (NOISE + 1)}, 40),
    ],
)
def test_quantities_that_could_be_samples_are_warned_of(parts, n_rows):
    table = joined(parts)[:n_rows]
    with pytest.warns(lp.LemmaWarning, match="more than one quantity") as caught:
        assert_values(lp.read(path := save(table)), table)
    first = next(iter(parts)).removeprefix("{}_")
    assert f"values={first!r}" in str(caught[0].message)
    assert_values(lp.read(path, values=first), VALUES[:n_rows])
    assert_values(lp.read(path, pd.DataFrame({"group": list("ab" * 4)}, table.columns)), table)


def test_one_lost_column_does_not_hide_the_quantities():
    table = joined({"{}_alpha": VALUES, "{}_zeta": VALUES * (NOISE + 1)})
    assert_refused("'alpha' and 'zeta'", save(table.iloc[:, :-1]))


@pytest.mark.parametrize(
    "other", [{"{}_SE": VALUES * NOISE / 9}, {"{}.1": (VALUES * [0.9, 1.2, 1, 0.7]).round()}]
)
def test_a_bare_column_beside_another_quantity(other):
    path = save(joined({"{}": VALUES} | other))
    assert_refused("more than one quantity", path)
    assert_values(lp.read(path, SHEET, only_listed=True), VALUES)


@pytest.mark.parametrize(
    "names",
    [
        ["SD_1", "SD_2", "CI_1", "CI_2"],
        ["liver_low", "liver_high", "lung_low", "lung_high"],
        ["young_total", "young_nuclear", "old_total", "old_nuclear"],
    ],
)
def test_crossed_groups_are_still_samples(names):
    table = VALUES.set_axis(names, axis=1)
    assert_values(lp.read(save(table)), table)


def test_a_deeper_group_is_still_samples():
    table = (VALUES * [1, 1, 4, 4]).set_axis(["old_1", "old_2", "new_1", "new_2"], axis=1)
    assert_values(lp.read(save(table)), table)


@pytest.mark.parametrize("names", [["a_count", "a_tpm"], ["count1", "FPKM1", "count2", "FPKM2"]])
def test_short_headings_of_quantities(names):
    table = VALUES.iloc[:, : len(names)].set_axis(names, axis=1)
    assert_refused("more than one quantity.*values='count'", save(table))


def test_a_sheet_may_say_that_all_are_samples():
    table = VALUES.set_axis(["a_raw", "a_norm", "b_raw", "b_norm"], axis=1)
    assert_values(lp.read(save(table), SHEET.set_axis(table.columns)), table)


def test_a_long_table_with_many_quantities_asks():
    table = VALUES.reset_index().melt("gene", var_name="sample", value_name="area")
    table = table.assign(**{name: table["area"] * k for k, name in enumerate("uvwxyz", 2)})
    assert_refused(r"long=\('sample', 'gene', 'area'\)", save(table.to_csv(index=False)))


@pytest.mark.parametrize(
    "forms",
    [
        ("FPKM", "conf_lo", "conf_hi"),
        ("count", "count_variance", "count_uncertainty_var", "count_dispersion_var"),
    ],
)
def test_cuffdiffs_conditions(forms):
    status = pd.DataFrame("OK", IDS, NAMES)
    status.iloc[2, 1], expected = "HIDATA", VALUES.copy()
    expected.iloc[2, 1] = np.nan
    parts = {f"{{}}_{form}": VALUES * k for k, form in enumerate(forms, 1)}
    table = joined(parts | {"{}_status": status}).assign(length="-", gene_short_name="A")
    eset = lp.read(save(table.rename_axis("tracking_id")))
    assert_values(eset, expected)
    assert list(eset.features) == ["length", "gene_short_name"]


def test_cuffdiffs_replicates():
    rows = [
        (gene, name[:4], int(name[-1]), n, n * 1.1, n * 1.2, n / 9, "-", "OK")
        for gene in IDS
        for name, n in VALUES.loc[gene].items()
    ]
    header = "tracking_id condition replicate raw_frags internal_scaled_frags"
    header += " external_scaled_frags FPKM effective_length status"
    path = save(pd.DataFrame(rows, columns=header.split()).to_csv(sep="\t", index=False))
    assert_values(eset := lp.read(path), VALUES)
    assert list(eset.samples["condition"]) == ["ctrl", "ctrl", "drug", "drug"]
    np.testing.assert_allclose(lp.read(path, values="FPKM").values, VALUES.T / 9)
    tests = "test_id,gene,sample_1,sample_2,value_1,value_2\nX1,A,q1,q2,1.5,2\nX2,B,q1,q2,3,4\n"
    assert_refused("Cuffdiff's tests.*read_group_tracking", save(tests))


def test_silac():
    light, heavy = VALUES, VALUES * (NOISE + 1)
    parts = {"Intensity {}": light + heavy, "Intensity L {}": light, "Intensity H {}": heavy}
    parts |= {"Ratio H/L {}": heavy / light, "Ratio H/L normalized {}": NOISE + 0.5}
    parts |= {"Ratio H/L variability [%] {}": NOISE, "Ratio H/L count {}": COUNTS.set_axis(IDS)}
    sums = {"Intensity L": light.sum(axis=1), "Intensity H": heavy.sum(axis=1), "Ratio H/L": 1.5}
    table = joined(parts).assign(**sums, **{"Ratio H/L normalized": 1.1, "Ratio H/L count": 3})
    path = save(table.rename_axis("Protein IDs"))
    assert_values(lp.read(path), joined({"L {}": light, "H {}": heavy}))
    assert_values(lp.read(path, values="Ratio H/L"), heavy / light)
    assert_values(lp.read(path, SHEET), NOISE + 0.5)


def test_experiments_may_be_called_l_and_h():
    table = VALUES.set_axis(["L 1", "L 2", "H 1", "pool"], axis=1)
    assert_values(lp.read(save(table.add_prefix("Intensity ").rename_axis("Protein IDs"))), table)


def test_maxquants_sites():
    parts = {"Intensity {}": VALUES, "Intensity {}___1": VALUES / 3, "Score {}": NOISE}
    table = joined(parts).assign(**{"Amino acid": "S", "Position": range(1, 41)})
    eset = lp.read(save(table.set_axis(pd.Index(["P1", "P2"] * 20, name="Protein"))))
    assert_values(eset, VALUES.set_axis([f"P{1 + i % 2}_S{i + 1}" for i in range(40)]))
    assert eset.feature_kind == "site"


NPX = LOGS.set_axis([f"OID{number:05}" for number in range(40)])


def olink_wide():
    def row(label, cells, *beside):
        return [label, *cells, *beside]

    samples = [row(name, NPX[name], f"plate {name[-1]}", "Pass", 0.1) for name in NAMES]
    controls = [row("Control", NPX.mean(axis=1), f"plate {n}", "Pass", 0.2) for n in (1, 1, 2)]
    return pd.DataFrame(
        [
            ["My project", "Olink NPX Manager 2.1"],
            ["NPX data"],
            row("Panel", ["Olink INFLAMMATION(v.3021)"] * 43),
            row("Assay", IDS, "Plate ID", "QC Warning", "QC Deviation from median"),
            row("Uniprot ID", [f"Q{number:05}" for number in range(40)], None, None, "Inc Ctrl"),
            row("OlinkID", NPX.index),
            [],
            *samples,
            *controls,
            [],
            row("LOD", [1.5] * 40),
            row("Missing Data freq.", [0.02] * 40),
            row("Normalization", ["Intensity Normalized"] * 40),
        ]
    )


def test_olinks_wide_table():
    olink_wide().to_excel("wide.xlsx", header=False, index=False)
    for path in ("wide.xlsx", save(olink_wide().to_csv(header=False, index=False, sep=";"))):
        assert_values(eset := lp.read(path, SHEET), NPX)
        assert list(eset.samples["Plate ID"]) == ["plate 1", "plate 2"] * 2
        assert (set(eset.features["LOD"]), list(eset.features["Assay"])) == ({1.5}, IDS)
        assert "controls: 'Control'" in noted(eset)
    assert list(lp.read(path, ids="assay").features.index) == IDS
    assert lp.read(path, keep_flagged=True).adata.n_obs == 7


@pytest.mark.parametrize("has_types", [True, False])
def test_olinks_long_table_loses_its_controls(has_types):
    wells = NPX.assign(one=1.0, two=2.0).rename_axis("OlinkID").reset_index()
    table = wells.melt("OlinkID", var_name="WellID", value_name="NPX").assign(PlateID="p1")
    is_sample = table["WellID"].isin(NAMES)
    table["SampleID"] = table["WellID"].where(is_sample, "NC" if has_types else "NEG_CTRL")
    table["AssayType"] = np.where(table["OlinkID"] == "OID00039", "ext_ctrl", "assay")
    if has_types:
        table["SampleType"] = np.where(is_sample, "SAMPLE", "NEGATIVE_CONTROL")
    path = save(table.to_csv(index=False, sep=";"))
    assert_values(lp.read(path, SHEET), NPX[:39])
    assert lp.read(path, keep_flagged=True).adata.shape == (6, 40)


@pytest.mark.filterwarnings("ignore:.*stand apart")
@pytest.mark.parametrize("codes", [("QC", "Batch", "Order"), ("Batch", "RACK", "ARM")])
def test_a_workbooks_codes_are_not_metabolites(codes):
    values = pd.concat([VALUES, (VALUES.add_suffix("b") * 1.1).round(2)], axis=1).rename(
        lambda n: f"M{n[1:]}"
    )
    columns = dict(zip(codes, [[1, 0] * 4, [1] * 4 + [2] * 4, [1, 2, 3, 4] * 2], strict=True))
    about = pd.DataFrame(columns, values.columns)
    pd.concat([about, values.T], axis=1).rename_axis("SampleID").to_excel("peaks.xlsx")
    assert_values(eset := lp.read("peaks.xlsx"), values)
    assert (tuple(eset.samples), eset.feature_kind) == (codes, "metabolite")


def test_kallistos_hdf5():
    folder = LAYOUTS["kallisto"].write("run")
    for name in NAMES:
        with h5py.File(folder / name / "abundance.h5", "w") as store:
            store["est_counts"], store["aux/ids"] = AREAS[name], np.array(IDS, "S")
            store["aux/eff_lengths"] = np.arange(40.0) + 100
    assert_values(lp.read(folder), VALUES)
    for path in folder.glob("*/*.tsv"):
        path.unlink()
    assert_values(lp.read(folder), VALUES)
    rate = AREAS["drug_1"] / (np.arange(40) + 100)
    tpm = lp.read(folder / "drug_1" / "abundance.h5", values="tpm").values[0]
    np.testing.assert_allclose(tpm, 1e6 * rate / rate.sum())
