"""Model matrices beside R's own, and contrasts beside limma's."""

import numpy as np
import pandas as pd
import pytest

import lemmapy as lp
from lemmapy._model_matrix import from_formula
from lemmapy._model_matrix._stated import split_random_effect
from tests.studies import assert_same_summary, clinic

D = lp.DesignModel

# These give R's very columns, in any order.
SAME_COLUMNS = """
arm + age; 0 + arm; arm - 1 + sex; -1 + age + arm; tissue * sex * age; (tissue + sex + age)^2
tissue * sex - sex; tissue / age; tissue / sex; age + age:arm; arm:age; 0 + tissue:sex; age^2
0 + tissue * sex; tissue + age %in% tissue; tissue + sex %in% tissue; age + dose - dose; ill * age
I(age^2); I(-dose^2); I(2^-dose); I(2^dose^0.5); I(((age - 40)/10)^2); log(age^2); sqrt(age^3)
log(age, 2); log(age, base = 10); log(base = 3, age); log1p(dose); log2(dose + 1); exp(-age / 50)
I((age > 50) + (dose > 1)); I((age > 50) - (dose > 1)); I((age > 50) * dose); I(-(age > 50))
I(age > 40 & age < 60); I(age < 30 | age > 60 & dose > 1); I(!age > 50); I(!ill & dose >= 2)
I((age < 30) | (dose > 1)); 0 + I(age > 50); age:I(age > 50); sex * I(age > 50); I(ill == TRUE)
I(arm == "A"); I(arm != "B"); I(arm %in% c("A", "C")); I(!arm %in% "A"); I(patient %in% 2:5)
I(dose == 2); I(3 * patient %% 2); I(patient %/% 5); I(-patient %% 3); I(patient^2 %% 5)
as.integer(age); as.integer(-age); as.numeric(ill); as.numeric(age > 50); as.numeric(factor(dose))
as.numeric(as.character(factor(dose))); as.integer(factor(arm, levels = c("D", "A", "C", "B")))
round(age, -1); floor(age); I(dose * 2L)
ceiling(age); abs(age - 50); rank(dose); pmax(age - 50, 0); pmin(age, 60)
sin(2 * pi * age / 24) + cos(2 * pi * age / 24); cbind(age, dose); I(age - mean(age, na.rm = TRUE))
I((age - median(age)) / sd(age)); I(age / max(age)); I(age > quantile(age, 0.3))
ifelse(sex == "M", age, 0); ifelse(age > 50, "old", "young"); ifelse(ill, 2, -1)
scale(age); scale(age, scale = FALSE); scale(age, center = F); scale(age, 50, 10); scale(log(age))
poly(age, 3); poly(age, 2, raw = TRUE); poly(log(age), degree = 2); sex * poly(dose, 2)
bs(age, df = 5); bs(age, knots = c(40, 60), degree = 1); splines::bs(age^2)
factor(dose); as.factor(dose):age; factor(age > 50); factor(patient %% 3); droplevels(factor(arm))
factor(arm, c("C", "A", "D", "B")); factor(dose, levels = c(4, 0, 1, 2))
factor(sex, labels = c("w", "m")); factor(arm, labels = c("x", "y", "x", "z"))
factor(ill, levels = c(TRUE, FALSE)); relevel(factor(arm), "C"); relevel(factor(arm), ref = 3)
relevel(factor(dose), ref = "2"); relevel(factor(dose), ref = 2); sex * relevel(factor(arm), "B")
ordered(dose); factor(arm, ordered = TRUE); C(factor(arm), sum); C(factor(arm), contr.sum)
C(factor(arm), "contr.helmert"); C(factor(arm), poly); C(factor(arm), contr.sum(4)) * age
C(factor(arm), base = 2); C(factor(arm), contr.treatment(4, base = 3)); C(factor(arm), contr.SAS)
C(factor(arm), contr.treatment, base = 4); C(factor(arm), contr.treatment(4))
cut(age, 3); cut(age, c(0, 40, 60, Inf)); cut(dose, c(0, 1, 4), include.lowest = TRUE)
cut(dose, c(0, 2, 5), right = FALSE); cut(age, quantile(age), include.lowest = TRUE)
cut(age, 2, labels = c("young", "old")); interaction(tissue, sex); 0 + paste(tissue, sex, sep = "_")
"""
# These span the same model with other columns.
SAME_MODEL = """
tissue:sex; sex %in% tissue; tissue:sex + age; ns(age, 3); ns(log(age), df = 2):sex
ns(age, knots = quantile(age, 1:2 / 3)); ns(age, 3, Boundary.knots = c(30, 70)); . - patient - ill
"""
# Each formula's contrasts, as limma takes them after make.names.
CONTRASTS = {
    "0 + arm": ["armB - armA", "(armC+armD)/2-armA", "armB"],
    "arm + age": ["armC", "armC - armB", "10 * age"],
    "0 + tissue * sex": ["tissuetumor - tissuenormal", "sexM + tissuetumor.sexM"],
    "sex + tissue:sex": ["sexM.tissuetumor - sexF.tissuetumor"],
    "0 + tissue:sex": ["tissuetumor.sexM - tissuenormal.sexF"],
    "ill + factor(dose)": ["illTRUE", "factor.dose.4 - factor.dose.1"],
}
SCRIPT = """
d <- read.csv("sheet.csv", row.names = 1)
y <- scan("y", quiet = TRUE)
formulas <- readLines("formulas")
for (i in seq_along(formulas)) {
  x <- model.matrix(as.formula(formulas[i]), d)
  writeBin(as.numeric(t(x)), paste0("matrix", i))
}
effects <- apply(read.csv("contrasts.csv"), 1, function(row) {
  x <- model.matrix(as.formula(row[1]), d)
  colnames(x) <- sub("X.Intercept.", "Intercept", make.names(colnames(x)))
  contrasts.fit(lmFit(t(y), x), makeContrasts(contrasts = row[2], levels = x))$coefficients
})
write(effects, "effects", 1)
"""


def formulas(text):
    return [f"~ {each.strip()}" for each in text.strip().replace("\n", ";").split(";")]


def study():
    eset = clinic()
    eset.samples["dose"] = [0, 1, 2, 4, 4, 2] * 4
    eset.samples["ill"] = np.arange(24) % 5 < 2
    return eset


@pytest.fixture(scope="module")
def in_r(tmp_path_factory, run_r):
    folder, every = tmp_path_factory.mktemp("r"), formulas(SAME_COLUMNS) + formulas(SAME_MODEL)
    study().samples.astype({"ill": str}).replace({"True": "TRUE", "False": "FALSE"}).to_csv(
        folder / "sheet.csv"
    )
    np.savetxt(folder / "y", study().values[:, 0])
    (folder / "formulas").write_text("\n".join(every) + "\n")
    asked = [(f"~ {formula}", each) for formula in CONTRASTS for each in CONTRASTS[formula]]
    pd.DataFrame(asked).to_csv(folder / "contrasts.csv", index=False)
    run_r("options(digits = 15)\n" + SCRIPT, folder, ["splines", "limma"])
    matrices = {
        each: np.fromfile(folder / f"matrix{i}").reshape(24, -1) for i, each in enumerate(every, 1)
    }
    return matrices, dict(zip(asked, np.loadtxt(folder / "effects"), strict=True))


SHEET = study().samples


def matrix(formula):
    return from_formula(SHEET, split_random_effect(SHEET, formula)[0]).matrix.to_numpy()


@pytest.mark.parametrize("formula", formulas(SAME_COLUMNS))
def test_the_columns_are_those_of_r(formula, in_r):
    ours, theirs = matrix(formula), in_r[0][formula]
    assert ours.shape == theirs.shape
    is_same = np.isclose(ours[:, :, None], theirs[:, None, :], 1e-6, 1e-9).all(axis=0)
    assert is_same.any(axis=0).all()


@pytest.mark.parametrize("formula", formulas(SAME_MODEL))
def test_the_model_is_that_of_r(formula, in_r):
    ours, theirs = (x @ np.linalg.pinv(x, 1e-10) for x in (matrix(formula), in_r[0][formula]))
    np.testing.assert_allclose(ours, theirs, atol=1e-6)


def test_contrasts_are_those_of_limma(in_r):
    found = {
        (formula, text): D(study(), formula).summarize(text).effect[0, 0]
        for formula, text in in_r[1]
    }
    assert found == pytest.approx(in_r[1])


@pytest.mark.parametrize(
    "term",
    [
        "C(tissue, contr.treatment('tumor'))",
        "C(tissue, contr.treatment(base='tumor'))",
        "C(tissue, Treatment(reference='tumor'))",
        "C(tissue, levels=['tumor', 'normal'])",
        "C(tissue, contr.SAS)",
    ],
)
def test_a_reference_inside_c_sets_the_direction(term):
    found = D(clinic(), f"~ {term}").summarize()
    assert found.comparison.name == "normal - tumor"
    assert_same_summary(found, D.two_group(clinic(), "tissue", "tumor").summarize())


@pytest.mark.parametrize("term", ["cut(age, c(0, 50, 99))", "I(age > 50)", "factor(age > 50)"])
def test_groups_that_a_formula_makes_are_compared_with_each_other(term):
    eset = clinic()
    eset.samples["old"] = eset.samples["age"] > 50
    expected = D.two_group(eset, "old").summarize()
    for formula in (f"~ {term}", f"~ 0 + {term}"):
        assert_same_summary(D(eset, formula).summarize(), expected)


@pytest.mark.parametrize(
    ("python", "r"),
    [
        ("np.log(age)", "log(age)"),
        ("{age ** 2}", "I(age^2)"),
        ("I(age // 10)", "I(age %/% 10)"),
        ("I(~(age > 50) & (dose > 1))", "I(age <= 50 & dose > 1)"),
        ("np.where(age > 50, dose, 0)", "ifelse(age > 50, dose, 0)"),
        ("C(dose, Treatment(2))", "relevel(dose, '2')"),
        ("C(arm, Sum)", "C(arm, sum)"),
        ("center(age)", "scale(age, scale=FALSE)"),
    ],
)
def test_formulaic_spellings_mean_the_same(python, r):
    np.testing.assert_allclose(matrix(f"~ {python}"), matrix(f"~ {r}"))


def test_an_interaction_that_is_written_by_hand_is_averaged_over():
    found = D(clinic(), "~ tissue + age + I((tissue == 'tumor') * age)").summarize("tissue")
    assert_same_summary(found, D(clinic(), "~ tissue * age").summarize("tissue"))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("BvsA = armB - armA", "BvsA"),
        ('B = "B - A"', "B"),
        ("B = A", "B = A"),
        ("armB - armA", "armB - armA"),
    ],
)
def test_a_contrast_may_be_named_as_in_limma(text, name):
    model = D.multi_treatment(clinic(), "arm")
    found = model.summarize(text)
    assert_same_summary(found, model.summarize(("B", "A")))
    assert (found.comparison.name, found.comparison.reference) == (name, "A")


def test_several_named_contrasts_are_one_test():
    found = D.multi_treatment(clinic(), "arm").summarize("early = B - A, late = D - A")
    assert list(found.readout.index) == ["early", "late"]


AGES = np.random.default_rng(0).integers(20, 80, 24).astype(float)


@pytest.mark.filterwarnings("ignore:'age' is stored as categories")
def test_a_trait_that_was_stored_as_categories_is_a_slope():
    eset, plain = clinic(), clinic()
    eset.samples["age"], plain.samples["age"] = pd.Categorical(AGES), AGES
    for formula in ("~ age + tissue", "~ tissue + ns(age, 2)"):
        pd.testing.assert_frame_equal(D(eset, formula).matrix, D(plain, formula).matrix)
    assert D.two_group(eset, "tissue", covariates="age").matrix.shape[1] == 3
    as_groups = D.two_group(eset, "tissue", covariates="age", categorical="age")
    assert as_groups.matrix.shape[1] == 1 + len(set(AGES))


def test_categories_of_a_planned_study_stay_groups():
    eset = clinic().subset(samples=np.arange(24) < 12)
    eset.samples["patient"] = eset.samples["patient"].astype(float).astype("category")
    eset.samples["dose"] = pd.Categorical(np.repeat([0.5, 1, 10], 4))
    assert D.two_group(eset, "tissue", covariates="patient").matrix.shape[1] == 7
    assert D.two_group(eset, "tissue", covariates="dose").matrix.shape[1] == 4
    eset.samples["age"] = pd.Categorical(np.repeat([23, 35, 41, 47, 58, 61], 2))
    with pytest.warns(lp.LemmaWarning, match="continuous='age'"):
        D.two_group(eset, "tissue", covariates="age")
    assert D.two_group(eset, "tissue", covariates="age", continuous="age").matrix.shape[1] == 3
