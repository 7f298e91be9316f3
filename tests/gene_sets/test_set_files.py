import gzip

import pandas as pd
import pytest

import lemmapy as lp
from lemmapy._gene_sets import load_sets
from lemmapy._gene_sets._members import Members

SETS = {"a": ["G1", "G2", "G3", "G4"], "b, c": ["G2", "G5"], "d": ["G6", "G7", "G8"]}
GMT = [[name, "about it", *genes] for name, genes in SETS.items()]
GMX = pd.DataFrame(GMT).T
NETWORK = pd.Series(SETS).explode().rename_axis("source").reset_index(name="target")


def read(sets, study=None):
    """The collection, as a study with these genes would have it."""
    if study is None:
        return load_sets(sets).own[0]
    return Members.find(load_sets(sets), pd.DataFrame(index=study), None, None).collection


def as_dict(sets, study=None):
    return members_of(read(sets, study))


def members_of(found):
    genes = pd.Series(found.genes[found.gene_of]).groupby(found.names[found.set_of], sort=False)
    return genes.agg(list).to_dict()


def text(frame, sep="\t"):
    return frame.to_csv(sep=sep, header=False, index=False)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("sets.gmt", "\ufeff" + "".join("\t".join(row) + "\t\r\n" for row in GMT)),
        ("sets.gmt", text(GMX.T)),
        ("sets.csv", text(GMX.T.replace("about it", "two\nlines"), ",")),
        ("sets.gmt", text(GMX.T).replace("about it", '"about it', 1)),
        ("sets.gmx", text(GMX)),
        ("sets.gmx", text(GMX.drop(1))),
        ("sets.txt", text(GMX)),
        ("misnamed.gmt", text(GMX)),
        ("misnamed.gmx", text(GMX.T)),
        ("sets.csv", "My sets\n\n" + text(GMX, ";")),
        ("enrichr.txt", text(GMX.T.replace(r"(G\d)", r"\1,1.0", regex=True))),
        ("lists.tsv", "".join(f"{name}\t{','.join(genes)}\n" for name, genes in SETS.items())),
        ("network.csv", NETWORK.to_csv()),
        ("network.tsv", "Title\n" + NETWORK.set_axis(["Term", "Gene"], axis=1).to_csv(sep="\t")),
    ],
)
def test_every_layout_gives_the_same_sets(tmp_path, name, content):
    (tmp_path / name).write_bytes(content.encode())
    assert as_dict(tmp_path / name) == SETS


def test_workbooks_and_packed_files(tmp_path):
    GMX.to_excel(tmp_path / "sets.xlsx", header=False, index=False, engine="xlsxwriter")
    (tmp_path / "sets.gmx.gz").write_bytes(gzip.compress(text(GMX).encode("utf-16")))
    assert as_dict(tmp_path / "sets.xlsx") == as_dict(tmp_path / "sets.gmx.gz") == SETS


def test_a_title_is_no_set(tmp_path):
    (tmp_path / "sets.gmt").write_text("Mine\na\t\tG1\tG2")
    with pytest.warns(lp.LemmaWarning, match="no genes.*'Mine'"):
        assert as_dict(tmp_path / "sets.gmt") == {"a": ["G1", "G2"]}


def test_weights_are_read_with_decimal_commas(tmp_path):
    (tmp_path / "net.csv").write_text("tf;target;mor\nA;G1;-0,5\nA;G2;1")
    for form in (tmp_path / "net.csv", {"A": {"G1": -0.5, "G2": 1}}):
        assert list(read(form).weights) == [-0.5, 1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"a\t\tG1\na\t\tG2", "repeats the set 'a'"),
        (b"G1\nG2\nG3", "no GMT file"),
        (b"source,target,weight\nA,G1,high", "'G1' in the set 'A' is 'high'"),
        (text(GMX.drop(1).fillna("G9")).encode(), "in each row or in each column"),
        (b"PAR1\0\0\1\2" * 9, "GMT, GMX, GAF or an R list"),
        (gzip.compress(b"a\t\tG1", mtime=0)[:-9], "Cannot read"),
    ],
)
def test_what_is_not_sets_is_refused(tmp_path, content, message):
    (tmp_path / "sets.txt").write_bytes(content)
    with pytest.raises(lp.LemmaError, match=message):
        load_sets(tmp_path / "sets.txt")


def test_lists_saved_in_r(run_r, tmp_path):
    code = """
    sets <- list(a = paste0("G", 1:4), `b, c` = factor(c("G2", "G5")),
                 d = c(x="G6", y="G7", z="G8"))
    other <- list(e = c(7157L, NA, 25L), f = c(1, 2)); note <- "text"
    saveRDS(sets, "sets.rds"); save(sets, note, file = "sets.RData", compress = "xz")
    saveRDS(other, "entrez.rds"); save(sets, other, file = "two.rda")
    saveRDS(list(A = c(G1 = -1, G2 = 1)), "signed.rds")
    saveRDS(data.frame(gs_name = "a", gene_symbol = c("G1", "G2")), "table.rds")
    """
    run_r(code, tmp_path, packages=())
    assert as_dict(tmp_path / "sets.rds") == as_dict(tmp_path / "sets.RData") == SETS
    assert as_dict(tmp_path / "entrez.rds") == {"e": ["7157", "25"], "f": ["1", "2"]}
    assert as_dict(tmp_path / "table.rds") == {"a": ["G1", "G2"]}
    assert list(read(tmp_path / "signed.rds").weights) == [-1, 1]
    with pytest.raises(lp.LemmaError, match="'sets' and 'other'"):
        load_sets(tmp_path / "two.rda")


GENES = ["AT1G01010", "AT1G01020", "AT1G01030", "AT1G01040"]
# Glycolysis is a kind of carbohydrate catabolism, and its regulation is not.
GLYCOLYSIS, CATABOLISM, REGULATION, NUCLEUS = "GO:0006096", "GO:0016052", "GO:0006110", "GO:0005634"
TERMS = dict(zip(GENES, [[GLYCOLYSIS, NUCLEUS], [CATABOLISM], [REGULATION, NUCLEUS]], strict=False))
PAIRS = pd.Series(TERMS).explode().reset_index()


def lines(first, between):
    return "".join(f"{gene}{first}{between.join(terms)}\n" for gene, terms in TERMS.items())


def gaf(sep="\t"):
    rows = [(gene, "involved_in", term) for gene, term in PAIRS.to_numpy()]
    rows.append((GENES[3], "NOT|involved_in", GLYCOLYSIS))
    fields = "TAIR\tlocus:{0}\tSYM{0}\t{2}\t{3}\tPMID:1\tIC\t{4}\tP\tA name\t{1}|T25K16\tprotein\t"
    body = [
        fields.format(row[0][-2:], *row, NUCLEUS) + "taxon:3702\t20200101\tTAIR\t\t" for row in rows
    ]
    return "\n".join(["!gaf-version: 2.2", "!made, up", *body]).replace("\t", sep)


@pytest.mark.parametrize(
    "content",
    [
        text(PAIRS),
        text(PAIRS.iloc[:, ::-1], ","),
        text(PAIRS, " "),
        "Locus\tOntology\n" + text(PAIRS) + f"{GENES[3]}\t-\n",
        "GO ID,gene_id\n" + text(PAIRS.iloc[:, ::-1], ","),
        "gene\tGO\n" + lines("\t", "\t"),
        "gene,GO\n" + lines(",", ","),
        text(PAIRS.assign(taxon=3702, name="a name").iloc[:, [2, 0, 1, 3]]),
        text(PAIRS).replace(GLYCOLYSIS, "GO:0019642"),
        lines("\t", ", ") + GENES[3],
        lines(",", ";"),
        lines("\t", "(InterPro)|"),
        lines("\t", "\t"),
        gaf(),
        gaf(","),
    ],
    ids=range(15),
)
def test_annotations_count_for_their_terms_ancestors(tmp_path, content, terms_of_pairs):
    (tmp_path / "terms.txt").write_text(content)
    terms = read(tmp_path / "terms.txt", GENES)
    found = {term: sorted(gene[:9] for gene in genes) for term, genes in members_of(terms).items()}
    assert found[GLYCOLYSIS] == GENES[:1]
    assert found[CATABOLISM] == GENES[:2]
    assert found[NUCLEUS] == [GENES[0], GENES[2]]
    assert found.keys() == terms_of_pairs
    assert terms.sets.loc[NUCLEUS, "description"] == "nucleus"


@pytest.fixture(scope="module")
def terms_of_pairs():
    return as_dict(PAIRS, GENES).keys()


def test_a_term_comes_before_its_ancestors_and_the_roots_are_left_out():
    terms = list(read(PAIRS, GENES).names)
    assert terms.index(GLYCOLYSIS) < terms.index(CATABOLISM)
    assert "GO:0008150" not in terms


@pytest.mark.parametrize("order", [1, -1])
def test_the_study_tells_genes_from_terms(tmp_path, order):
    pairs = pd.DataFrame({0: GENES[:3], 1: ["Light, red", "Light, red; Cold", "ko00010,ko00020"]})
    (tmp_path / "terms.tsv").write_text(text(pairs.iloc[:, ::order]))
    expected = {"Light, red": GENES[:2], "Cold": GENES[1:2]}
    expected |= dict.fromkeys(["ko00010", "ko00020"], GENES[2:3])
    assert as_dict(tmp_path / "terms.tsv", GENES) == expected


def test_a_gmt_keeps_its_descriptions_and_gains_no_sets(tmp_path):
    rows = [[NUCLEUS, "na", *GENES[:2]], [GLYCOLYSIS, "my words", *GENES[2:]]]
    (tmp_path / "sets.gmt").write_text(text(pd.DataFrame(rows)))
    found = read(tmp_path / "sets.gmt", GENES).sets["description"]
    assert found.to_dict() == {NUCLEUS: "nucleus", GLYCOLYSIS: "my words"}
