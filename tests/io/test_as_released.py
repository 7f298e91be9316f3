"""The real files that a release read rightly still give its samples, ids and values."""

import hashlib

import numpy as np
import pytest

from tests.io.study import read_real

# What `digest` gave with release 0aedd6d. Where bc3fce4 was right, it gave the same.
RELEASED = {
    "files/ReadsPerGene.out.tab.gz": "86bbf83e2f80",
    "files/diann_pg_matrix.tsv.gz": "7942c2b76465",
    "files/fragpipe_combined_protein.tsv.gz": "3dd69b34f039",
    "files/htseq": "8a20439c7ebe",
    "files/p100.gct": "3fe89f1d438b",
    "files/perseus.txt": "9cc9f58d1606",
    "files/salmon": "f4fa8cad54c4",
    "files/spectronaut_long.tsv.gz": "6d88e7eac85e",
    "files/cptac_proteinGroups.txt.gz files/cptac_samples.csv": "379b1e2323d6",
    "gse60450_counts.csv.gz gse60450_targets.csv": "f6cd22b25598",
    "apoai.rda": "cf87344d79bb",
    "colon.rda": "00253721c10d",
    "ecoli.rda": "54964d976fb4",
    "simdata.rda": "c40745e02394",
    "endotoxin_values.csv.gz endotoxin_samples.csv": "5e1e627a66a2",
    "ionstar_values.csv.gz ionstar_samples.csv": "ba70ad8a05ad",
    "lymph_values.csv.gz lymph_samples.csv": "66510a24f586",
    "tb_values.csv.gz tb_samples.csv": "eb53e137dd7b",
}


def digest(eset):
    names = "\n".join([*eset.samples.index, *eset.features.index]).encode()
    values = np.nan_to_num(np.asarray(eset.values, "<f8"), nan=-1)
    return hashlib.sha256(names + values.tobytes()).hexdigest()[:12]


@pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
@pytest.mark.parametrize("files", RELEASED)
def test_the_same_as_when_released(files):
    assert digest(read_real(*files.split())) == RELEASED[files]
