"""Formats that are known and not read, each refused with a way out."""

from lemmapy._support import LemmaError
from lemmapy.io._files import File
from lemmapy.io._reading import Options, Reading

_IN_SCANPY = "Open it with scanpy, and save it with write_h5ad."
_RAW = "It holds no table yet. Pass the matrix that your pipeline makes from it."
_REFUSALS = {
    rb"(\xef\xbb\xbf)?\s*\^(DATABASE|SERIES|SAMPLE|PLATFORM|DATASET) *=": (
        "a GEO SOFT file",
        "Download the series matrix of the same series instead.",
    ),
    rb"(?s).{0,400}<MINiML": ("a GEO MINiML file", "Download the series matrix instead."),
    rb"%%MatrixMarket": ("in Matrix Market format", _IN_SCANPY),
    rb"(?s).{257}ustar": ("a tar archive", "Unpack it, and pass the file or folder inside."),
    rb"\[CEL\]|\x40\0\0\0\x04\0\0\0|\x3b\x01\0\0\0": ("an Affymetrix CEL file", _RAW),
    rb"IDAT[\0-\x09]": ("an Illumina IDAT file", _RAW),
    rb"BAM\x01|CRAM[\0-\x09]|@HD\t": ("an alignment", _RAW),
    rb"@\S.*\r?\n[ACGTN]{10,}\r?\n\+": ("a FASTQ file", _RAW),
    rb"(?s).{0,400}<(indexed)?mzML|\x01\xa1F\0i\0": ("a file of mass spectra", _RAW),
    rb"(?s).{0,200}\^HEADER\b": (
        "a SomaScan ADAT file",
        "Open it with SomaDataIO's read_adat, and save the table with write.csv.",
    ),
    rb"(?s).{0,10}<Header>.{0,400}FileVersion": (
        "a NanoString RCC or DCC file",
        "Export the counts of all samples as one table, from nSolver or the GeoMx software.",
    ),
    rb"MTD\tmzTab": ("an mzTab file", "Export its protein section as a table."),
    rb"\x0b\x0e\x0a[\x0c\xc1]": ("a qs file", "In R, save the object with saveRDS."),
    rb"ARROW1": ("a Feather file", "Save it as Parquet."),
}


def recognises(file: File) -> bool:
    return any(map(file.begins, _REFUSALS))


def read(file: File, options: Options) -> dict[str, Reading]:
    kind, way_out = next(words for mark, words in _REFUSALS.items() if file.begins(mark))
    raise LemmaError(f"{file.source} is {kind}, which lemmapy does not read. {way_out}")
