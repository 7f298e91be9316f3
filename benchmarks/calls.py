"""The FDR and power of the default calls, beside R limma with a trend on the same draws."""

import argparse
import warnings
from collections.abc import Callable, Iterable

import lemmapy as lp
from benchmarks import (
    _adjusted,
    _borrowing,
    _detection,
    _estimates,
    _families,
    _faulty_samples,
    _gene_sets,
    _option_pairs,
    _real_contrasts,
    _real_effects,
    _real_noise,
    _shared,
    _simulated,
    _spike_ins,
)
from benchmarks._real_noise import JOINT, ON_OTHER_POOLS, TWO_GROUPS, effect_rows
from benchmarks._scores import Row
from benchmarks._tables import print_table

# Each section's title, and its rows for a number of draws from each pool.
SECTIONS: dict[str, tuple[str, Callable[[int], Iterable[Row]]]] = {
    "contrasts": (
        "Real contrasts: replicated calls, the share contradicted, and the top 100 that replicate",
        lambda runs: _real_contrasts.contrast_rows(runs * 3 // 5),
    ),
    "contrasts-overall": (
        "Real contrasts, overall",
        lambda runs: _real_contrasts.overall_rows(runs * 3 // 5),
    ),
    **_estimates.SECTIONS,
    **_borrowing.SECTIONS,
    "borrowing": ("Real noise, borrowing", _borrowing.effect_rows),
    "borrowing-null": ("Borrowing, no effects: draws with a call", _borrowing.null_rows),
    "borrowing-harmless": ("Borrowing in mice, and in vain", _borrowing.harmless_rows),
    "borrowing-designs": (
        "Real noise, borrowing, other designs",
        lambda runs: _borrowing.effect_rows(max(runs // 5, 1), other_designs=True),
    ),
    "two-groups": ("Real noise, two groups", lambda runs: effect_rows(TWO_GROUPS, runs)),
    "joint": ("Real noise, joint tests", lambda runs: effect_rows(JOINT, runs)),
    "null": ("Real noise, no effects", _real_noise.null_rows),
    "other-pools": (
        "Real noise, other pools",
        lambda runs: effect_rows(ON_OTHER_POOLS, runs, others=True),
    ),
    "adjusted": ("Real noise, adjust=True", _adjusted.effect_rows),
    "adjusted-other": (
        "Real noise, adjust=True, other pools",
        lambda runs: _adjusted.effect_rows(runs, others=True),
    ),
    "sva": ("Real noise, adjust=True and sva", lambda runs: _adjusted.sva_rows(max(runs // 5, 1))),
    "adjusted-null": ("Real noise, adjust=True, no effects", _adjusted.null_rows),
    "adjusted-real": ("Real differences, 4 + 4, adjust=True", _adjusted.replication_rows),
    "hard": ("Hard cases for adjust=True", _faulty_samples.hard_rows),
    "declared": ("Repeated measures and unequal variances", _faulty_samples.declared_rows),
    **_option_pairs.SECTIONS,
    "checks": ("Studies in which each sample check warns", _faulty_samples.check_rows),
    "baseline": (
        "Real noise without baselines: true calls over those of prior='ml'",
        lambda runs: _real_noise.baseline_rows(max(runs // 5, 1)),
    ),
    "replication": ("Real differences, 4 + 4", _real_effects.replication_rows),
    "spike-ins": ("Protein spike-ins", lambda _: _spike_ins.spike_in_rows()),
    "detection": (
        "Protein spike-ins, detection_limit=True: true calls at their FDR",
        lambda runs: _detection.contrast_rows(max(runs * 2 // 5, 2)),
    ),
    "detection-null": (
        "Proteins, null splits with any call",
        lambda runs: _detection.null_rows(2 * runs),
    ),
    "detection-knockouts": (
        "Proteins taken out of one group at 3 + 3: true calls at their FDR",
        lambda runs: _detection.knockout_rows(max(runs // 5, 2)),
    ),
    "detection-bias": (
        "Simulated proteins with gaps: estimated over true effect",
        lambda _: _detection.bias_rows(),
    ),
    "shrinkage": (
        "Six groups of three: shrunk effects, and stage-wise tests",
        _families.joint_rows,
    ),
    "across": ("Six groups of three: one FDR over five contrasts", _families.across_rows),
    "sets": ("Hallmark sets: null splits with any set called", _gene_sets.null_rows),
    "sets-power": (
        "Hallmark sets: a set raised by 0.5 SD at 6 + 6 is called",
        _gene_sets.power_rows,
    ),
    "sets-real": ("Hallmark sets: known pathways at 3 + 3", _gene_sets.driver_rows),
    **_faulty_samples.SECTIONS,
    **_shared.SECTIONS,
    **_gene_sets.SECTIONS,
    "demo": ("The demo's share of changed genes", lambda _: _real_effects.demo_rows()),
    "simulations": ("Simulated genes", lambda runs: _simulated.simulation_rows(4 * runs)),
    "simulated-null": (
        "Simulated genes, no effects",
        lambda runs: _simulated.simulation_rows(4 * runs, null=True),
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=50, help="the draws from each pool")
    parser.add_argument("--only", choices=SECTIONS, nargs="+")
    options = parser.parse_args()
    warnings.simplefilter("ignore", lp.LemmaWarning)
    for name in options.only or SECTIONS:
        title, rows = SECTIONS[name]
        print_table(title, rows(options.runs))


if __name__ == "__main__":
    main()
