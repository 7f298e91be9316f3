"""What a comparison says of itself is what ran."""

import inspect
import typing

import numpy as np
import pytest

import lemmapy as lp
from lemmapy._anndata_store import add_note, remember
from lemmapy._messages import files, models
from lemmapy.design import ModelKeywords, ModelOptions
from tests.studies import clinic, simulated

D = lp.DesignModel
pytestmark = pytest.mark.filterwarnings("ignore::lemmapy.LemmaWarning")


def told(model, contrast=None):
    (step,) = (s for s in model.summarize(contrast).comparison.steps if s.name == "linear model")
    return step.text


def test_the_step_names_pairs_covariates_weights_and_features():
    adata = clinic().adata
    adata.layers["mine"] = np.ones(adata.shape)
    remember(adata, feature_kind="protein")
    model = D.paired(lp.ExpressionSet(adata, weights="mine"), "tissue", "patient", None, "age")
    assert told(model) == (
        "A linear model (~ tissue + patient + age) was fitted to each protein in 24 samples "
        "(12 normal and 12 tumor) by weighted least squares, with the weights that came with the "
        "data. The samples were paired by patient (12 pairs). The comparison was adjusted for age."
    )


def test_the_step_has_the_facts_of_each_design():
    eset = clinic()
    facts = told(D.multi_treatment(eset, "arm", block="sex")).facts
    assert (facts["blocks"], facts["is_paired"], facts["covariates"]) == (("sex", 2), False, ())
    assert told(D(eset, "~ tissue * sex + age"), "age").facts["covariates"] == (
        "tissue",
        "sex",
        "tissue:sex",
    )
    assert told(D(eset, "~ tissue * sex + age"), "tissue:sex").facts["covariates"] == ("age",)
    given = {"correlation": 0.3, "variance_by": "sex", "variances": {"F": 1, "M": 2}}
    facts = told(D.two_group(eset, "tissue", repeated="patient", **given)).facts
    assert (facts["subjects"], facts["correlation"]) == (("patient", 12, 0.3), "given")
    assert facts["variances"] == (("F", 1), ("M", 2))
    # Thirty genes are too few to adjust, and the step must not claim it.
    assert not told(D.two_group(eset, "tissue", adjust=True)).facts["is_adjusted"]


@pytest.mark.parametrize(
    ("n", "options", "expected"),
    [
        (4, {}, (2, "sample")),
        (6, {}, None),
        (6, {"pair": "patient"}, (3, "pair")),
        (8, {"pair": "patient"}, None),
        (8, {"repeated": "mouse"}, (2, "subject")),
    ],
)
def test_few_replicates_are_noted(n, options, expected):
    eset = clinic().subset(np.arange(24) < n)
    eset.samples["mouse"] = [f"m{i % 4}" for i in range(n)]
    model = (D.paired if "pair" in options else D.two_group)(eset, "tissue", **options)
    notes = model.summarize().comparison.notes
    found = [tuple(each.facts.values()) for each in notes if each in models.few_replicates]
    assert found == ([expected] if expected else [])


@pytest.mark.filterwarnings("error::lemmapy.LemmaWarning")
def test_an_earlier_caution_stays_one_and_is_not_warned_of_again():
    eset, caution = simulated(), files.guessed_encoding("a.csv", "cp1251")
    add_note(eset.adata, caution)
    comparison = D.two_group(eset, "group").summarize().comparison
    assert comparison.cautions == (caution,)
    assert caution not in comparison.notes


def test_a_misspelt_option_gets_the_nearest_name():
    with pytest.raises(lp.LemmaError, match=r"^DesignModel.two_group has no .* covariates=\?$"):
        D.two_group(clinic(), "tissue", covariate="age")
    with pytest.raises(lp.LemmaError, match=r"^DesignModel has no .* variance_by=\?$"):
        D(clinic(), "~ tissue", varianceby="sex")


def test_the_typed_options_are_the_real_ones():
    assert typing.get_type_hints(ModelKeywords) == typing.get_type_hints(ModelOptions)
    assert ModelKeywords.__optional_keys__ <= inspect.signature(D.paired).parameters.keys()
