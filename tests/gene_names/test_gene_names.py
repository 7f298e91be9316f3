import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from lemmapy._gene_names import (
    find_features,
    full_names,
    match_features,
    match_genes,
    other_names,
    species_of,
    symbols_of,
)
from lemmapy._gene_names._catalogue import cells_of, entrez_ids, n_genes

NAMES = {
    "symbols": ["TP53", "ACTB", "GAPDH", "MYC"],
    "Ensembl": ["ENSG00000141510", "ENSG00000075624", "ENSG00000111640", "ENSG00000136997"],
    "versions": [
        "ENSG00000141510.18",
        "ENSG00000075624.2",
        "ENSG00000111640.15",
        "ENSG00000136997.1_PAR_Y",
    ],
    "Entrez": [7157, 60, 2597, 4609],
    "UniProt": ["P04637", "P60709-2", "sp|P04406|G3P_HUMAN", "P01106"],
    "TCGA": ["TP53|7157", "ACTB|60", "GAPDH|2597", "MYC|4609"],
}
MOUSE = {
    "symbols": ["Actb", "Gapdh", "Myc"],
    "Ensembl": ["ENSMUSG00000029580", "ENSMUSG00000057666", "ENSMUSG00000022346"],
    "Entrez": ["11461", "14433", "17869"],
}


KNOWN = NAMES["symbols"]


def named(ids):
    return pd.DataFrame(index=list(map(str, ids)))


def pairs(match):
    return sorted(zip(match.features.tolist(), match.genes.tolist(), strict=True))


@pytest.mark.parametrize("ours", NAMES)
@pytest.mark.parametrize("theirs", ["symbols", "versions", "Entrez", "UniProt"])
def test_any_kind_of_name_matches_any_other(ours, theirs):
    features = pd.DataFrame(index=list(map(str, NAMES[ours])))
    match = match_genes(features, pd.Index(NAMES[theirs][::-1]))
    assert pairs(match) == [(0, 3), (1, 2), (2, 1), (3, 0)]
    assert not match.crosses_species


@pytest.mark.parametrize("kind", MOUSE)
def test_mouse_genes_match_human_symbols_with_a_note(kind):
    features = pd.DataFrame({"name": MOUSE[kind]}, list("abc"))
    match = match_genes(features, pd.Index(NAMES["symbols"]))
    assert (pairs(match), match.column) == ([(0, 1), (1, 2), (2, 3)], "name")
    assert "orthologues" in match.notes[0]
    assert species_of(features) == "mouse"


@pytest.mark.parametrize(
    ("species", "names"),
    [
        ("mouse", ["Trp53", "Atp5a1"]),
        ("mouse", ["Trp53", "Atp5f1a"]),
        ("rat", ["24842", "65262"]),
        ("zebrafish", ["tp53", "atp5fa1"]),
        ("fly", ["FBgn0039044", "FBgn0011211"]),
        ("worm", ["unknown", "atp-1"]),
        ("yeast", ["unknown", "YBL099W"]),
    ],
)
def test_orthologues_with_other_symbols_are_found(species, names):
    match = match_genes(named(names), pd.Index(["ATP5F1A", "TP53"]))
    assert match.species == species
    assert pairs(match) == [(0, 1), (1, 0)]["unknown" in names :]
    assert "HCOP" in match.step


def test_a_namesake_in_yeast_is_no_orthologue():
    # The yeast's ACE2 is a transcription factor.
    features = named(["ACT1", "TDH3", "PDC1", "MET3", "SMC1", "ACE2"])
    match = match_genes(features, pd.Index(["ACE2", "GAPDH"]), species="Saccharomyces cerevisiae")
    assert pairs(match) == [(1, 1)]


def test_a_named_species_is_checked():
    with pytest.raises(lp.LemmaError, match="only those of human, mouse"):
        match_genes(named(KNOWN), pd.Index(KNOWN), species="maize")
    with pytest.raises(lp.LemmaError, match="ids are those of human genes"):
        match_genes(named(NAMES["Ensembl"]), pd.Index(KNOWN), species="mouse")


@pytest.mark.parametrize("species", ["mouse", "rat"])
def test_symbols_tell_the_mouse_from_the_rat(species):
    symbols = cells_of(species, "symbol", np.arange(0, n_genes(species), 20))
    assert species_of(named(filter(None, symbols))) == species


def test_former_symbols_match_either_way_and_are_counted():
    old = ["WARS", "DDX58", "IL8", "SEPT2", "HIST1H1C"]
    new = ["WARS1", "RIGI", "CXCL8", "SEPTIN2", "H1-2"]
    for ours, theirs in ((old, new), (new, old)):
        match = match_genes(named([*ours, *KNOWN, "nonsense"]), pd.Index([*theirs, "MYC"]))
        assert pairs(match) == [*((at, at) for at in range(5)), (8, 5)]
        assert match.notes[0].facts["routes"] == (("name", 1), ("former", 5))
        assert (list(match.unmatched), list(match.unknown)) == ([5, 6, 7, 9], [9])


def test_a_current_symbol_beats_an_alias_and_a_shared_alias_matches_nothing():
    # NCBI lists MET among the aliases of SLTM and RNMT, and CAP among those of four genes.
    wanted = pd.Index(["SLTM", "RNMT", "MET", "BRD4", "CAP1", "SORBS1", "SERPINB6"])
    assert pairs(match_genes(named(["MET", "CAP", *KNOWN]), wanted)) == [(0, 2)]


def test_rewritten_names_are_found():
    meant = {
        "HLA.A": "HLA-A",
        "NKX2.1": "NKX2-1",
        "EGFR.1": "EGFR",
        "KRAS-1": "KRAS",
        "2-Sep": "SEPTIN2",
        "gene-PTEN": "PTEN",
        "GRCh38_JUN": "JUN",
        "FOS (2353)": "FOS",
        "CDKN1A CIP1 WAF1": "CDKN1A",
        "ENSG00000012048.23_4": "BRCA1",
        "STAT3_ENSG00000168610": "STAT3",
        "ENSGR0000002586.13": "CD99",
        "MT.CO1": "MT-CO1",
    }
    nothing = ["1-Mar", "RB1 binding protein"]
    wanted = pd.Index([*meant.values(), "MARCHF1", "MTARC1", "RB1"])
    match = match_genes(named([*meant, *nothing, *KNOWN]), wanted)
    assert pairs(match) == [(at, at) for at in range(len(meant))]


@pytest.mark.parametrize("form", ["X{}", "{}_at", "{}.0"])
def test_rewritten_entrez_ids_are_found(form):
    assert list(symbols_of(named(map(form.format, NAMES["Entrez"])))) == KNOWN


def test_rewritten_names_of_any_organism_are_found_but_not_confused():
    features = named(["AT1G01010.1", "orf.7a", "F54D5.1", "Abc1", "x", "y", "z"])
    wanted = pd.Index(["AT1G01010", "orf-7a", "F54D5.2", "abc1", "x", "y", "z"])
    assert pairs(match_genes(features, wanted)) == [(at, at) for at in (0, 1, 4, 5, 6)]


@pytest.mark.parametrize(
    ("n", "top"), [(200, 2000), (4000, 10_000), (3000, 22_283), (3000, 45_220)]
)
def test_numbered_probes_with_gaps_are_not_entrez_ids(n, top):
    features = named(np.sort(np.random.default_rng(n).choice(top, n, replace=False)) + 1)
    assert species_of(features) is None
    assert symbols_of(features) is None
    wanted = pd.Index(entrez_ids("human")[:1500])
    assert match_genes(features, wanted).n_genes == 0
    assert match_genes(features, wanted, species="human").n_genes == 0
    assert len(match_features(features, named(wanted)).features) == 0
    assert match_genes(features, features.index[::40]).n_genes == len(features.index[::40])


def test_the_leukaemia_probes_are_matched_by_their_symbols():
    features = lp.datasets.leukemia().features[::5]
    assert species_of(features[[]]) is None
    match = match_genes(features, pd.Index(entrez_ids("human")[:19_000]))
    assert (match.column, match.species) == ("symbol", "human")


def test_two_studies_are_paired_one_to_one():
    probes = pd.DataFrame({"symbol": ["MYC", "TP53", "MYC", "IL8", "ACTB"]}, list("abcde"))
    match = match_features(probes, named(["ENSG00000169429", *NAMES["Ensembl"]]))
    assert (pairs(match), match.n_repeats) == ([(0, 4), (1, 1), (3, 0), (4, 2)], 1)
    across = match_features(named(["Trp53", "Myc"]), named(["65262", "24577", "24842"]))
    assert (pairs(across), across.wanted_species) == ([(0, 2), (1, 1)], "rat")


def test_full_and_other_names():
    features = named(["ENSG00000169429", "ENSG00000105976", "spike"])
    assert list(full_names(features))[::2] == ["C-X-C motif chemokine ligand 8", ""]
    assert {"IL8", "3576", "P10145"} <= set(other_names(features).iloc[0].split())
    assert "3576" not in other_names(features, ids=False).iloc[0]
    assert list(full_names(named(["Actb", "Trp53"]))) == ["actin beta", ""]
    assert full_names(named(["g1", "g2"])) is None


def test_a_gene_is_found_by_any_of_its_names():
    features = named([*KNOWN, "IL8"])
    asked = ["CXCL8", "ENSG00000136997.2", "P04406", 60, "'tp53'"]
    assert list(find_features(features, asked)) == [4, 3, 2, 1, 0]


def test_a_protein_group_matches_each_member_and_a_gap_none():
    features = pd.DataFrame({"Genes": ["A;B", None, "B", "C /// D"]}, list("wxyz"))
    match = match_genes(features, pd.Index(["B", "D", "None"]))
    assert pairs(match) == [(0, 0), (2, 0), (3, 1)]


def test_entrez_ids_with_gaps_are_read_from_a_numeric_column():
    features = pd.DataFrame({"ENTREZID": [7157, np.nan, 60, 4609]}, list("abcd"))
    assert pairs(match_genes(features, pd.Index(["ACTB", "TP53"]))) == [(0, 1), (2, 0)]


def test_row_numbers_are_not_entrez_ids():
    features = pd.DataFrame(index=list(map(str, range(1, 3000))))
    assert match_genes(features, pd.Index(NAMES["Entrez"] + [79026])).n_genes == 0
    assert match_genes(features, pd.Index(NAMES["symbols"])).n_genes == 0
    assert match_genes(features, pd.Index([5, 60])).n_genes == 2
    assert species_of(features) is None


def test_a_symbol_finds_all_its_probes_and_a_misspelling_the_nearest():
    features = pd.DataFrame(
        {"symbol": pd.Categorical(["ABL1", "FYN;YES1", "ABL1", None])}, list("abcd")
    )
    assert list(symbols_of(features)) == ["ABL1", "FYN;YES1", "ABL1", ""]
    assert list(find_features(features, ["d", "abl1", "YES1", "a"])) == [3, 0, 2, 1]
    with pytest.raises(lp.LemmaError, match="nearest: 'ABL1'"):
        find_features(features, "ABL")


def test_a_symbol_finds_an_ensembl_id():
    features = pd.DataFrame(index=NAMES["versions"])
    assert list(find_features(features, ["MYC", "ENSG00000075624"])) == [3, 1]
    assert list(symbols_of(pd.DataFrame(index=MOUSE["Entrez"]))) == MOUSE["symbols"]
