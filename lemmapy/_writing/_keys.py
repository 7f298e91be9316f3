"""The result file's keys, which ``docs/output.md`` describes, and the field that each one holds.

They are spelled out so that the classes can change and the files not.
"""

FORMAT, FORMAT_VERSION, MANIFEST = "lemmapy-result", 3, "manifest.json"


def _same(names: str) -> dict[str, str]:
    return {name: name for name in names.split()}


SUMMARY = _same("gene_correlation has_baseline")
COMPARISON = _same("name design formula column treatment reference joint level_effects")
COMPARISON |= _same("notes cautions covariance layer log_base cell_types cell_type definitions")
COMPARISON |= _same("feature_kind zero_is_known against_rest")
MESSAGES = ("notes", "cautions")
PRIOR = {"alpha": "shape", "beta": "scale"} | _same("knots trend outlier_share")
BORROWED = _same("source n_matched weights df_gained")
MIXTURE = {"spread": "sigma2_psi"} | _same("gamma typical_variance wide_share null_shrinkage")
BLEND = _same("weight null_share reduction along_patterns")
ESTIMATE = _same("value se slope curvature reciprocal")
RECORD = _same("fitter settings llf n_parameters converged trace rule no_mixture")
RECORD |= {"lemmapy_version": "version"}
