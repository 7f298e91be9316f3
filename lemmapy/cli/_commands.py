"""The commands and their options."""

from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

import lemmapy as lp
from lemmapy.cli._analysis import DefaultFitter, Plan
from lemmapy.cli._cell_types import CellTypes
from lemmapy.cli._delivery import Delivery
from lemmapy.cli._findings import Findings, saved_results, sizes, together, with_replication
from lemmapy.cli._scale import Scale, control_ids
from lemmapy.cli._terminal import terminal

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

_EXAMPLES = """\b
Examples:
  lemmapy run expression.csv --samples samples.csv --group tissue --reference normal --out out
  lemmapy run expression.csv --samples samples.csv --group tissue --pair patient --out out
  lemmapy run counts.tsv --samples samples.csv --group stage --counts --out out
  lemmapy run study.h5ad --group subtype --contrast 'BCR/ABL - NEG' --covariate sex --out out
"""


class _Command(TyperCommand):
    """Refuses a flag that is given twice, where the last would win in silence."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = self.make_parser(ctx).parse_args(list(args))[2]
        for option in given:
            takes_one = not (option.multiple or getattr(option, "is_flag", False))
            if takes_one and given.count(option) > 1:
                with terminal():
                    raise lp.LemmaError(f"{option.opts[0]} was given twice. Give it once.")
        return super().parse_args(ctx, args)


def _option(text: str, metavar: str | None = None, *names: str) -> Any:
    return Option(*names, help=text, metavar=metavar, show_default=False)


_Out = Annotated[Path, _option("The folder for the results.", "DIR")]
_Fdr = Annotated[float, Option(help="The false discovery rate of the calls.", metavar="X")]
_AtLeast = Annotated[
    int | None, _option("A gene is shared if it changed in so many; by default in all.", "N")
]
_Details = Annotated[
    bool, _option("Print every note, the model and its parameters.", None, "--details")
]


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"lemmapy {lp.__version__}")
        raise typer.Exit


@app.callback(epilog=_EXAMPLES + "  lemmapy compare liver lung --out both\n  lemmapy demo")
def lemmapy(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find differentially expressed genes with the LEMMA mixture model."""


@app.command(cls=_Command, epilog=_EXAMPLES)
def run(
    expression: Annotated[
        list[Path],
        Argument(
            help="A table, .h5ad, .rds or pipeline output; or a folder or a file for each sample."
        ),
    ],
    out: _Out,
    group: Annotated[
        str | None, _option("The sheet's column to test; a:b combines two.", "COLUMN")
    ] = None,
    samples: Annotated[
        Path | None, _option("The sample sheet, unless EXPRESSION holds it.", "SHEET")
    ] = None,
    reference: Annotated[
        str | None, _option("The group that each other is compared with.", "LEVEL")
    ] = None,
    pair: Annotated[str | None, _option("The column that pairs the samples.", "COLUMN")] = None,
    covariate: Annotated[
        list[str] | None, _option("A column to adjust for; may be repeated.", "COLUMN")
    ] = None,
    contrast: Annotated[
        list[str] | None, _option("A comparison such as '(A + B)/2 - C'; may be repeated.", "TEXT")
    ] = None,
    each: Annotated[str | None, _option("Fit the groups one by one.", "pairs|rest")] = None,
    formula: Annotated[
        str | None, _option("The whole model, such as '~ age + sex'.", "TEXT")
    ] = None,
    categorical: Annotated[
        list[str] | None, _option("Numbers that are groups; may be repeated.", "COLUMN")
    ] = None,
    continuous: Annotated[
        list[str] | None, _option("Numbers that are a trait; may be repeated.", "COLUMN")
    ] = None,
    repeated: Annotated[
        str | None, _option("Subjects that have several samples.", "COLUMN")
    ] = None,
    variance_by: Annotated[
        str | None, _option("Levels with their own error variance.", "COLUMN")
    ] = None,
    adjust: Annotated[
        bool, _option("Learn hidden factors and sample quality.", None, "--adjust")
    ] = False,
    borrow: Annotated[
        list[str] | None,
        _option("Other studies' gene variances; may be repeated.", "human|mouse|RESULT"),
    ] = None,
    detection_limit: Annotated[
        bool, _option("A missing value may mean too scarce to see.", None, "--detection-limit")
    ] = False,
    tau: Annotated[
        str | None, _option("The effect of a null gene, such as 0.", "X|robust|ml")
    ] = None,
    sets: Annotated[
        list[str] | None,
        _option(
            "Gene sets to test: hallmark, reactome, wikipathways, go or a file; may be repeated. "
            "By default, hallmark if the species is known.",
            "NAME|FILE",
        ),
    ] = None,
    no_sets: Annotated[bool, _option("Test no gene sets.", None, "--no-sets")] = False,
    species: Annotated[
        str | None, _option("The species, if the ids do not show it, such as mouse.", "NAME")
    ] = None,
    names: Annotated[
        str | None, _option("With --sets: the column of gene names.", "COLUMN")
    ] = None,
    sample: Annotated[
        str | None, _option("For single cells or their sums: the column of donors.", "COLUMN")
    ] = None,
    cell_type: Annotated[
        str | None, _option("The column of cell types, to fit each.", "COLUMN")
    ] = None,
    min_cells: Annotated[
        int | None, _option("The fewest cells in a sum; by default 10.", "N")
    ] = None,
    fdr: _Fdr = 0.05,
    at_least: _AtLeast = None,
    details: _Details = False,
    no_sample_values: Annotated[
        bool,
        _option("Keep the values and the sheet out of the report.", None, "--no-sample-values"),
    ] = False,
    counts: Annotated[
        bool, _option("Raw counts: filter, normalise and weight them.", None, "--counts")
    ] = False,
    no_lengths: Annotated[
        bool, _option("Do not correct counts for gene length: 3' libraries.", None, "--no-lengths")
    ] = False,
    log2: Annotated[bool, _option("Unlogged intensities: take log2.", None, "--log2")] = False,
    m_values: Annotated[
        bool, _option("Methylation fractions: take their log odds.", None, "--m-values")
    ] = False,
    offset: Annotated[float | None, _option("With --log2: add this first.", "X")] = None,
    controls: Annotated[
        list[str] | None,
        _option("Spike-ins or housekeeping genes to normalise by; may be repeated.", "IDS|FILE"),
    ] = None,
    size_factors: Annotated[
        str | None, _option("Your own size factors, to normalise by.", "COLUMN")
    ] = None,
    normalize: Annotated[str | None, _option("Normalise log values.", "median|quantile")] = None,
    trend_on: Annotated[
        str | None, _option("A feature column for the variance prior to follow.", "COLUMN")
    ] = None,
    no_check_scale: Annotated[
        bool, _option("Fit values even if they do not look logged.", None, "--no-check-scale")
    ] = False,
    layer: Annotated[str | None, _option("The AnnData layer to analyse.", "NAME")] = None,
    backed: Annotated[bool, _option("Leave .h5ad or .zarr on disk.", None, "--backed")] = False,
    table: Annotated[str | None, _option("The worksheet or R object to read.", "NAME")] = None,
    genes: Annotated[str | None, _option("Where the genes are.", "rows|columns")] = None,
    ids: Annotated[str | None, _option("The column of feature ids.", "COLUMN")] = None,
    annotations: Annotated[
        list[str] | None, _option("A column that is no sample; may be repeated.", "COLUMN")
    ] = None,
    missing: Annotated[
        list[str] | None, _option("A further spelling of missing; may be repeated.", "TEXT")
    ] = None,
    decimal: Annotated[str | None, _option("The decimal mark.", ".|,")] = None,
    encoding: Annotated[str | None, _option("The text encoding, such as cp1251.", "NAME")] = None,
    values: Annotated[str | None, _option("The quantity to read, such as iBAQ.", "NAME")] = None,
    keep_flagged: Annotated[
        bool, _option("Keep decoys and contaminants.", None, "--keep-flagged")
    ] = False,
    long: Annotated[
        tuple[str, str, str] | None, _option("The columns of a long table.", "SAMPLE FEATURE VALUE")
    ] = None,
    feature_kind: Annotated[
        str | None, _option("What is measured: gene, protein, site, metabolite or probe.", "KIND")
    ] = None,
    tx2gene: Annotated[Path | None, _option("Transcripts and their genes.", "FILE")] = None,
    only_listed: Annotated[
        bool, _option("Leave out samples that the sheet omits.", None, "--only-listed")
    ] = False,
) -> None:
    """Compare groups; write results.csv, report.html and result.lemma.

    With more than two groups and neither --reference nor --contrast, test for any difference.
    """
    with terminal() as screen:
        delivery = Delivery(out.expanduser(), fdr, details)
        zero = control_ids(controls, encoding), size_factors
        scale = Scale(counts, log2, m_values, offset, normalize, not no_lengths, *zero)
        cells = CellTypes(sample, cell_type, min_cells)
        options = {
            "check_scale": not no_check_scale,
            "categorical": categorical or (),
            "continuous": continuous or (),
            "repeated": repeated,
            "variance_by": variance_by,
            "adjust": adjust,
            "detection_limit": detection_limit,
        }
        fitter = DefaultFitter({"tau": _number_or_word(tau or "auto"), "trend_on": trend_on})
        design = group, formula, reference, pair, covariate or [], contrast or [], each
        plan = Plan(
            *design,
            options,
            fitter,
            _given(borrow=borrow or None) | _sets(sets, no_sets, species, names),
        )
        expression = [found for path in expression for found in _matching(path)]
        screen.working(f"Reading {expression[0].name}")
        reading: dict[str, Any] = {"genes": genes, "decimal": decimal, "feature_kind": feature_kind}
        eset = lp.read(
            expression if expression[1:] else expression[0],
            samples,
            layer=layer,
            backed=backed,
            table=table,
            ids=ids,
            annotations=annotations or (),
            missing=missing or (),
            encoding=encoding,
            values=values or ("counts" if no_lengths and tx2gene else None),
            keep_flagged=keep_flagged,
            long=long,
            tx2gene=tx2gene,
            only_listed=only_listed,
            **reading,
        )
        screen.working("Fitting")
        result: lp.Result | lp.ResultSet
        if cells.applies_to(eset, layer):
            result = cells.fit(eset, plan, scale)
        else:
            model = scale.model(eset, plan)
            eset, result = model.eset, plan.fit(model)
        if isinstance(result, lp.ResultSet):
            # All pairs of groups have no common direction, so they are compared only if asked.
            found = Findings() if each and at_least is None else together(result, fdr, at_least)
        elif at_least is None:
            found = sizes(result, fdr)
        else:
            raise lp.LemmaError("--at-least goes with several comparisons, and this is one.")
        delivery.of(result, None if no_sample_values else eset, screen, found)


@app.command(cls=_Command)
def compare(
    saved: Annotated[list[Path], Argument(help="Saved results, or the folders that hold them.")],
    out: _Out,
    fdr: _Fdr = 0.05,
    at_least: _AtLeast = None,
    details: _Details = False,
) -> None:
    """Find what is shared, specific and replicated among tissues or cohorts."""
    with terminal() as screen:
        delivery = Delivery(out.expanduser(), fdr, details)
        paths = [found for path in saved for found in _matching(path)]
        kept = (out.expanduser() / "result.lemma").resolve()
        if any(path.resolve() in (kept, kept.parent) for path in paths):
            raise lp.LemmaError(f"--out would replace {kept}. Choose another folder.")
        screen.working("Comparing")
        results = saved_results(paths)
        found = with_replication(together(results, fdr, at_least), results, fdr)
        delivery.of(results, None, screen, found)


@app.command(cls=_Command)
def demo(
    out: Annotated[Path, Option(help="The folder for the results.", metavar="DIR")] = Path(
        "lemmapy-demo"
    ),
    details: _Details = False,
) -> None:
    """Compare BCR/ABL with NEG in the shipped leukaemia study."""
    with terminal() as screen:
        delivery = Delivery(out.expanduser(), details=details)
        eset = lp.datasets.leukemia()
        chosen = eset.samples["subtype"].isin(["BCR/ABL", "NEG"]) & (eset.samples["lineage"] == "B")
        eset = eset.subset(samples=chosen)
        screen.working("Fitting")
        result = lp.DesignModel.two_group(eset, "subtype", reference="NEG").fit(sets="hallmark")
        delivery.of(result, eset, screen, sizes(result, delivery.fdr))


def _matching(path: Path) -> list[Path]:
    """Windows leaves wildcards to the program."""
    path = path.expanduser()
    if path.exists() or not set(str(path)) & set("*?"):
        return [path]
    return sorted(Path(path.anchor).glob(str(path.relative_to(path.anchor)))) or [path]


def _sets(
    sets: list[str] | None, no_sets: bool, species: str | None, names: str | None
) -> dict[str, Any]:
    if no_sets and (sets or species or names):
        raise lp.LemmaError("With --no-sets, leave out --sets, --species and --names.")
    if names and not (sets or species):
        raise lp.LemmaError("--names goes with --sets, whose kind of gene name it finds.")
    return {} if no_sets else _given(sets=sets or "auto", species=species, names=names)


def _number_or_word(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
