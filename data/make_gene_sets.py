"""Writes the built-in gene sets and the Gene Ontology's terms, beside this file.

micromamba create -p msigdbr --no-deps -c conda-forge r-msigdbr=7.5.1
apt-get install r-bioc-go.db
python make_gene_sets.py msigdbr/lib/R/library/msigdbr
"""

import re
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

HERE = Path(__file__).parent
# KEGG and BioCarta are in the package too, but not under its licence.
COLLECTIONS = {
    "hallmark": "H:",
    "reactome": "C2:CP:REACTOME",
    "wikipathways": "C2:CP:WIKIPATHWAYS",
    "go": "C5:GO:BP",
}
DUMP = """
given <- commandArgs(TRUE)
invisible(lazyLoad(file.path(given[1], "R", "sysdata"), tables <- new.env()))
for (name in ls(tables)) write.csv(tables[[name]], file.path(given[2], name), row.names = FALSE)
cat(GO.db::GO_dbfile())
"""
# Hallmark has only names in capitals. These words are not simply put in small letters.
SPELLINGS = {
    "tnfa": "TNF-alpha",
    "nfkb": "NF-kB",
    "mtorc1": "mTORC1",
    "mtor": "mTOR",
    "g2m": "G2/M",
    "dn": "down",
    "wnt": "Wnt",
}
CAPITALS = re.compile(r"dna|e2f|il\d|jak|stat\d|kras|myc|v\d|pi3k|akt|tgf|uv")


def msigdb(package: str) -> tuple[list[pd.DataFrame], str]:
    """Its sets, their members and its genes; and where the Gene Ontology's database is."""
    with TemporaryDirectory() as folder:
        command = ["Rscript", "-e", DUMP.strip(), package, folder]
        database = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
        paths = [Path(folder, f"msigdbr_{n}") for n in ("genesets", "geneset_genes", "genes")]
        return [pd.read_csv(path, dtype=str, keep_default_na=False) for path in paths], database


def ontology(database: str) -> pd.DataFrame:
    """A row for each id: its name, the id that now stands for it, and its parents."""
    parents = " union ".join(f"select * from go_{part}_parents" for part in ("bp", "cc", "mf"))
    with closing(sqlite3.connect(f"file:{database}?mode=ro", uri=True)) as connection:
        terms = pd.read_sql(
            "select go_id id, term name, go_id current from go_term where go_id != 'all' union "
            "select go_id, term, go_id from go_obsolete union "
            "select secondary, term, go_id from go_synonym join go_term using (_id) "
            "where secondary is not null order by 1",
            connection,
        )
        # A gene that regulates a process is no part of it, so only these two relations count.
        edges = pd.read_sql(
            f"select a.go_id child, b.go_id parent from ({parents}) e "
            "join go_term a on a._id = e._id join go_term b on b._id = e._parent_id "
            "where relationship_type in ('isa', 'part of') and parent != 'all' order by 1, 2",
            connection,
        )
    rows = pd.Index(terms["id"])
    above = pd.Series(rows.get_indexer(edges["parent"]), edges["child"]).groupby(level=0).agg(list)
    return terms.assign(
        current=rows.get_indexer(terms["current"]), parents=[above.get(term, []) for term in rows]
    )


def in_small_letters(name: str) -> str:
    words = name.lower().split("_")[1:]
    return " ".join(w.upper() if CAPITALS.fullmatch(w) else SPELLINGS.get(w, w) for w in words)


def readable(collection: str, sets: pd.DataFrame, terms: pd.DataFrame) -> pd.DataFrame:
    """Each set's name, and its id at its source."""
    ids, names = sets["gs_exact_source"], sets["gs_description"].str.strip()
    if collection == "hallmark":
        ids, names = sets["gs_name"], sets["gs_name"].map(in_small_letters)
        names = names.str.replace(
            r"^[a-oq-z](?![A-Z])|^p(?!53)", lambda m: m[0].upper(), regex=True
        )
    elif collection == "go":
        # A term that was merged since has the name of the other, so it keeps MSigDB's.
        own = terms[terms["current"] == np.arange(len(terms))].set_index("id")["name"]
        names = ids.map(own).str.removeprefix("obsolete ")
        names = names.fillna(sets["gs_name"].map(in_small_letters))
    names = names.where(~names.duplicated(keep=False), names + " (" + ids + ")")
    return pd.DataFrame({"name": names, "id": ids})


def write(name: str, table: pd.DataFrame, lists: str | None = None) -> None:
    columns = {column: pa.array(table[column].tolist()) for column in table}
    if lists:
        columns[lists] = columns[lists].cast(pa.list_(pa.int32()))
    pq.write_table(
        pa.table(columns),
        HERE / f"{name}.parquet",
        compression="zstd",
        compression_level=19,
        use_dictionary=False,
    )


def main(package: str) -> None:
    (sets, members, genes), database = msigdb(package)
    terms = ontology(database)
    write("go_terms", terms, "parents")
    kinds = sets["gs_cat"] + ":" + sets["gs_subcat"]
    members = members[members["gs_id"].isin(sets["gs_id"][kinds.isin(COLLECTIONS.values())])]
    members = members.merge(genes, on="gene_id")
    members = members.rename(columns={"human_entrez_gene": "entrez", "human_gene_symbol": "symbol"})
    known = (
        members[["entrez", "symbol"]].drop_duplicates("entrez").sort_values(["symbol", "entrez"])
    )
    write("sets_genes", known)
    rows = pd.Series(pd.Index(known["entrez"]).get_indexer(members["entrez"]), members["gs_id"])
    held = rows.groupby(level=0).agg(lambda each: sorted(set(each)))
    for collection, kind in COLLECTIONS.items():
        own = sets[kinds == kind]
        table = readable(collection, own, terms).assign(genes=own["gs_id"].map(held))
        write(f"sets_{collection}", table, "genes")


if __name__ == "__main__":
    main(sys.argv[1])
