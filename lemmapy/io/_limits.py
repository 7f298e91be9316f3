"""Refusing a file that is too large or damaged."""

from lemmapy._errors import LemmaError

SIZE_LIMIT = 8 * 2**30


def require_within_limit(size: float, source: object, way_out: str = "") -> None:
    """Refuse content that would unpack to more than `SIZE_LIMIT`."""
    if size > SIZE_LIMIT:
        raise LemmaError(
            f"{source} unpacks to more than the limit of {SIZE_LIMIT / 2**30:g} GiB. "
            + (way_out or "Store a study of this size as .h5ad or .zarr, and pass backed=True.")
        )


def damaged(source: object, error: BaseException) -> LemmaError:
    """The error for a file that its format's library gave up on."""
    return LemmaError(
        f"{source} is damaged or cut off ({str(error) or type(error).__name__}). "
        "Download or save it again."
    )
