"""Notes, cautions, errors and steps as values, and their words for each reader.

Each module without an underscore words one topic. A function there is one kind of message: call it
with the facts, where they are known, and it gives the `Message`.
"""

from lemmapy._messages._message import (
    Gravity,
    Message,
    caution,
    error,
    features_are,
    merged,
    note,
    step,
    verbatim,
)
from lemmapy._messages._voice import (
    FEATURE_KINDS,
    FeatureKind,
    Reader,
    Remedy,
    Voice,
    Words,
    counted,
    listing,
)
