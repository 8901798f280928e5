"""Formats that announce themselves, also those that cannot be read."""

import re

from ..._support.errors import quote
from .containers import ZIP_SIGNATURE, members
from .decoding import marked_encoding
from .documents import parsing
from .workbook import compound_file

# Data is binary if its start has over a few control bytes, and over one in so many. Stricter limits
# would refuse text with some stray bytes; laxer ones would read noise as labels.
_SAMPLE_BYTES = 4096
_STRAY_CONTROLS = 3
_BINARY_ABOVE_ONE_IN = 50
# Version 4 of MATLAB's format has no signature, only a header of small numbers.
_MAT_4 = rb"[\0-\x34]\0\0\0.{8}[\0\1]\0\0\0.\0\0\0[A-Za-z]|\0\0[\3\4].{9}\0\0\0[\0\1]\0\0\0"
_CEX = r"\ufeff*\s*(<[?!].*)?<ConceptualSystem[\s>/]"
_AS_CSV = "export the table as CSV"
_BINARY = {
    rb"\x93NUMPY": "npy",
    rb"MATLAB 5": "mat",
    compound_file.SIGNATURE: "xlsx",
    rb"PAR1[\0-\x1f]": "parquet",
    rb"ARROW1\0|FEA1\0": "feather",
}
_UNSUPPORTED_BYTES = {
    rb"MATLAB 7\.3": ("HDF5, as MATLAB's -v7.3 writes", "save it with -v7 instead"),
    rb"(.{512})?\x89HDF": (
        "HDF5",
        "load it with h5py, pandas or anndata, and pass the table itself",
    ),
    rb"SQLite format 3": ("an SQLite database", _AS_CSV),
    rb"%PDF-": ("a PDF", _AS_CSV),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("an image", _AS_CSV),
    rb"\x28\xb5\x2f\xfd": ("compressed with Zstandard", "unpack it first"),
    rb"\x04\x22\x4d\x18": ("compressed with LZ4", "unpack it first"),
    rb"7z\xbc\xaf|Rar!\x1a": ("a 7z or RAR archive", "unpack it first"),
    rb".{257}ustar(\x0000|  \0)": ("a tar archive", "unpack it first"),
    rb"\x80[\x02-\x05]": (
        "a pickle, which is never loaded",
        "load it yourself, and pass the table",
    ),
    rb"RD[AX][23]\n|X\n\0\0\0": ("R's data format", "export the table with write.csv"),
    rb"\$FL[23]@": ("an SPSS file", _AS_CSV),
    rb"<stata_dta>|[\x71-\x73][\x01\x02]\x01\0": ("a Stata file", _AS_CSV),
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": ("a SAS file", _AS_CSV),
    rb"ORC[\0-\x1f]|Obj\x01": ("ORC or Avro", "export the table as Parquet or CSV"),
    rb"CDF[\x01\x02\x05]": ("NetCDF", _AS_CSV),
}
_UNSUPPORTED_TEXT = {
    "XML or HTML": r"\A<(\?xml|!doctype|html|table|graphml|gexf)",
    "JSON below other text": r'\A(\{\s*"[^"\n]*"\s*:|\{\s*\n|\[\s*[\[{\n])',
    "YAML": (
        r"\A(%YAML|---[ \t]*\n(?!.*\|))|^[^\n,#]+:[ \t]*\n([ \t]*- |[ \t]+[^\n,]+:( |$))|"
        r"\A(- .*\n){2}"
    ),
    "ARFF": r"^@relation\s[^\0]*^@attribute\s",
    "a graph in GML, DOT or Pajek's format": (
        r'^(graph\s*\[|(strict )?(di)?graph( [\w"]+)?\s*\{|'
        r"\*vertices\s+\d)"
    ),
    "SQL": r"^(insert into|create table) \S+ ?(\(|values)",
    "LDIF": r"^dn: \w+=",
    "LaTeX": r"\\begin\{tabular",
    "INI or TOML": r"^\[[^\]\n,]+\]\n[\w .-]+=",
}
_UNSUPPORTED_SUFFIXES = {
    "yaml": "YAML",
    "yml": "YAML",
    "toml": "INI or TOML",
    "jsonl": "no valid JSON Lines",
    "json": "no valid JSON",
}


def of_bytes(data: bytes, suffix: str) -> str:
    """A binary format, "cex", "json", or else "text". Every kind of workbook is "xlsx"."""
    for signature, kind in _BINARY.items():
        if re.match(signature, data):
            return kind
    for signature, (what, remedy) in _UNSUPPORTED_BYTES.items():
        if re.match(signature, data, re.DOTALL):
            raise ValueError(f"this is {what}; {remedy}")
    if data.startswith(ZIP_SIGNATURE):
        return _of_archive(members(data))
    if re.match(_MAT_4, data, re.DOTALL):
        return "mat"
    start = data[:_SAMPLE_BYTES]
    n_controls = len(re.findall(rb"[\0-\x08\x0e-\x19]", start))
    looks_binary = n_controls > max(len(start) / _BINARY_ABOVE_ONE_IN, _STRAY_CONTROLS)
    if looks_binary and not marked_encoding(data):
        raise ValueError(f"this is binary data of no format that is known here; {_AS_CSV}")
    if re.match(_CEX, start.decode(marked_encoding(start) or "utf-8", "replace"), re.DOTALL):
        return "cex"
    return "json" if parsing.has_signature(data, suffix) else "text"


def _of_archive(names: list[str]) -> str:
    if "xl/workbook.bin" in names:
        raise ValueError("this is an .xlsb file; save it as .xlsx or CSV")
    if "content.xml" in names or any(name.startswith("xl/") for name in names):
        return "xlsx"
    if names and all(name.endswith(".npy") for name in names):
        return "npz"
    raise ValueError(
        f"this zip archive has {len(names)} files, {quote(names)}; unpack the one with the table"
    )


def refuse_unsupported(start: str, suffix: str) -> None:
    """Structured text would otherwise pass for items."""
    flags = re.IGNORECASE | re.MULTILINE
    matches = (name for name, sign in _UNSUPPORTED_TEXT.items() if re.search(sign, start, flags))
    what = next(matches, None)
    if what is None and re.search(r"[:=\[]", start):
        what = _UNSUPPORTED_SUFFIXES.get(suffix)
    if what:
        raise ValueError(
            f"this is {what}; export the table as CSV or as Burmeister .cxt, or load it in Python "
            "and use grecon3.from_items"
        )
