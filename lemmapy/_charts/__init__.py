"""What a plot shows, as numbers, so that matplotlib and the report's script draw the same."""

from lemmapy._charts._chart import (
    BLUE,
    GREY,
    LIGHT,
    PALETTE,
    PURPLE,
    VERMILION,
    Chart,
    Series,
)
from lemmapy._charts._checks import (
    borrowing,
    detection,
    effect_fit,
    effect_named,
    groups_of,
    level_of,
    mean_squares,
    of_each_sample,
    patterns,
    pvalues,
    variance_trend,
)
from lemmapy._charts._estimates import effect_sizes, plans
