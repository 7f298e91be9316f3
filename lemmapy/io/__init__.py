"""Reading expression values and sample sheets from the files that people have."""

from lemmapy.io._read import read

__all__ = ["read"]
