"""The studies whose pages are tested, each made once."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from anndata import AnnData

import lemmapy as lp
from tests.studies import fit_groups, simulated

MARKUP = "</script><b>$x$</b>"
HOSTILE = [MARKUP, "基因\x01", '=cmd|"a",b', "<img src=x onerror=alert(1)>"]
LONG = "sp|P12345|LONG_HUMAN A protein with a long header OS=Homo sapiens " * 4
TYPES = ["B", "T", "a type of cell whose name is far too long for a column"]


def _paired_model(eset):
    return lp.DesignModel.paired(eset, "group", "pair", reference="A", covariates=MARKUP)


@cache
def paired():
    """Six pairs with a batch across them, a gap, two probes of a gene, and hostile names."""
    eset = simulated(n=6, design="paired")
    sheet, rng = eset.samples, np.random.default_rng(0)
    sheet[MARKUP] = list("xxxyyyxyyyyx")
    sheet["age"] = rng.uniform(20, 80, 12)
    eset.values[:] += np.outer(sheet[MARKUP] == "y", rng.normal(size=400))
    sheet["group"] = sheet["group"].map({"A": "A", "B": MARKUP})
    eset.adata.obs_names = [HOSTILE[3], *sheet.index[1:]]
    eset.values[:, 0], eset.values[3, 25] = 1.0, np.nan
    symbols = [*(f"S{i}" for i in range(399)), "S398"]
    eset.adata.var = eset.features[[]].assign(header=LONG, max_effect=1.0, symbol=symbols)
    best = _paired_model(eset).fit().table().index
    eset.adata.var.loc[best[:4], "symbol"] = HOSTILE
    symbols = eset.features["symbol"]
    sets = {MARKUP: list(symbols[20:50]), "best": [*symbols[best[4:60]], "S398"]}
    sets |= {f"set {i}": list(symbols[i : i + 25]) for i in range(60, 380, 40)}
    return _paired_model(eset).fit(sets=sets), eset


@cache
def proteins():
    """With a detection limit, a protein that one group lacks, and a shift that brings a warning."""
    eset, rng = simulated(600), np.random.default_rng(0)
    eset.values[:, 7] = np.repeat([0, 12], 5) + rng.normal(0, 0.2, 10)
    eset.values[eset.values + rng.logistic(0, 0.5, eset.values.shape) < 6] = np.nan
    eset.values[:, 8] = [6.5, *[np.nan] * 9]
    eset.feature_kind = "protein"
    return fit_groups(eset, lp.TwoComponent.published(), detection_limit=True), eset


@cache
def human():
    """Real ids with no symbols, and a factor that the fit has to find."""
    eset, rng = simulated(600, n=8, p1=0.02), np.random.default_rng(0)
    symbols = lp.datasets.leukemia().features["symbol"].dropna().unique()
    named = ["CXCL8", "CCNL1", "CCR1"]
    others = [each for each in symbols if each and not each.startswith("CCR") and each not in named]
    eset.adata.var = pd.DataFrame({"symbol": [*named, *others[:597]]}, eset.features.index)
    eset.adata.var_names = [*eset.features.index[:2], "ENSG00000163823.4", *eset.features.index[3:]]
    clean = eset.values[:, 0].copy()
    eset.values[:] += np.outer(np.tile([-1, 1], 8), np.append(4, rng.normal(size=599)))
    return fit_groups(eset, adjust=True), eset, clean


@cache
def cell_types():
    """Shared, opposite and specific genes; a gene that one type lacks; a type that is skipped."""
    rng = np.random.default_rng(0)
    obs = pd.MultiIndex.from_product([range(5), ["ctrl", "stim"], [*TYPES, "rare"], range(10)])
    obs = obs.to_frame(False, ["donor", "state", "kind", "cell"])
    obs = obs.query("kind != 'rare' or donor == 0").rename(str)
    effects = np.zeros((4, 300))
    effects[:, :30] = rng.normal(0, 0.4, 30)
    effects[0, 30:50], effects[:2, 50:60] = rng.normal(0, 0.5, 20), [[0.7], [-0.7]]
    kind = pd.Index([*TYPES, "rare"]).get_indexer(obs["kind"])
    mean = rng.lognormal(2.5, 0.5, 300) * np.exp(effects[kind] * (obs[["state"]] == "stim").values)
    mean[kind == 1, 0] = 0
    cells = AnnData(rng.poisson(mean), obs, pd.DataFrame(index=[f"g{i}" for i in range(300)]))
    sets = {f"set {i}": list(cells.var_names[i : i + 12]) for i in range(48, 300, 12)}
    with pytest.warns(lp.LemmaWarning, match="rare"):
        fits = lp.fit_cell_types(cells, "state", sample="donor", cell_type="kind", sets=sets)
    return fits, cells
