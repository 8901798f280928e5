"""The options that a file states by itself: by its first bytes, its first lines or its suffix."""

from .layouts import cxt
from .recipe import GENE_SETS, GRID_LAYOUTS, START_LENGTH, WHOLE_FILES, Recipe
from .source import FRAMES, Source, kinds

# A damaged MATLAB file passes for text, but has a zero among so many first bytes.
_MAT_ZERO_WITHIN = 20


def complete(source: Source, given: Recipe) -> Recipe:
    """Adds what the file announces, and refuses options that contradict it."""
    kind = source.kind
    if kind in ("text", "json"):
        given = given.composed()
    if kind == "json":
        given = source.document(given).complete(given)
    if given.format == "mat" and kind == "text" and b"\0" in source.data[:_MAT_ZERO_WITHIN]:
        kind = "mat"
    if given.format in ("xlsx", "mat", "npy", "npz") and kind != given.format:
        raise ValueError(f"this is no {given.format} file; leave format out to have it told")
    if kind == "text":
        recipe = given.but(format=given.format or _of_text(source, given))
        leaves_layout_open = recipe.options().keys() <= {"encoding", "missing", "drop_rows"}
        if source.suffix == "gmt" and leaves_layout_open:
            return recipe.but(**GENE_SETS, delimiter="\t")
        return recipe
    if given.format not in (None, kind, *(() if kind in WHOLE_FILES else GRID_LAYOUTS)):
        raise ValueError(f"this is {kind}, not {given.format}; leave format out to have it told")
    if kind in WHOLE_FILES:
        return given.but(format=kind)
    if kind in FRAMES and given.header is False:
        raise ValueError("a frame always has a header; leave header out")
    recipe = given.but(header=True) if kind in FRAMES else given
    return recipe.but(format=None) if given.format == kind else recipe


def _of_text(source: Source, given: Recipe) -> str | None:
    content, suffix = source.head(given), source.suffix
    start = content[:START_LENGTH].lstrip()
    if not start and (not content or suffix not in ("dat", "fimi")):
        raise ValueError("the file is empty; check the export that made it")
    if start.lower().startswith("%%matrixmarket"):
        return "mtx"
    if not (given.delimiter or given.separator):
        kinds.refuse_unsupported(start, suffix)
    if cxt.has_signature(start) or suffix in ("cxt", "ctx"):
        return "cxt"
    names_rmplib = "RMPlib" in start or "# Number of users:" in start
    if suffix == "rmp" or (start.startswith("#") and names_rmplib):
        return "rmp"
    is_one_line = "\n" not in start.strip()
    if is_one_line and suffix in ("xlsx", "mat", "npy", "npz", "mtx", "parquet", "feather"):
        raise ValueError(f"this is not a whole .{suffix} file; copy or export it again")
    if suffix in ("mtx", "cex"):
        return suffix
    return "spmf" if start.startswith(("@CONVERTED", "@ITEM")) else None
