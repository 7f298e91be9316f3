"""Every pair of options holds the FDR, or is refused in words."""

import inspect

import numpy as np
import pytest

import lemmapy as lp
from benchmarks._option_pairs import PAIRS, fit, scores, study
from lemmapy.design._options import OPTIONS, REFUSED

pytestmark = pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")
N_GENES = 600


@pytest.mark.parametrize("pair", PAIRS, ids="+".join)
def test_a_pair_holds_the_fdr_or_is_refused(pair):
    eset = study(pair, 0, N_GENES)
    if pair in REFUSED:
        with pytest.raises(lp.LemmaError, match=f"{pair[1]}.*{pair[0]}"):
            fit(eset, pair)
        return
    found = scores(eset, pair)
    assert found["genes true"] > eset.features["changed"].sum() / 4
    assert found.get("sets", 0) <= 1
    # One small study is a noisy measure, so a doubtful pair is judged on eight more.
    if found["genes fdp"] > 0.1:
        more = [scores(study(pair, run, N_GENES), pair)["genes fdp"] for run in range(1, 9)]
        assert np.mean(more) < 0.08


@pytest.mark.parametrize("option", sorted(set(OPTIONS) - {"sets", "borrow", "trend_on"}))
def test_the_studies_need_their_option(option):
    eset = study([option], 0, N_GENES)
    given, left_out = scores(eset, [option]), scores(eset, [])
    assert left_out["genes fdp"] > 0.12 or left_out["genes true"] < given["genes true"]


def test_no_option_is_missing_from_the_table():
    calls = [lp.DesignModel.paired, lp.DesignModel.fit]
    keywords = {name for call in calls for name in inspect.signature(call).parameters}
    say_what = {"self", "eset", "column", "reference", "contrast", "fitter", "pair"}
    refine = {"check_scale", "categorical", "continuous", "correlation", "variances"}
    assert keywords - say_what - refine - {"names", "species"} <= set(OPTIONS)
    assert set(REFUSED) <= set(PAIRS)
