"""ConExp's XML: each context numbers its attributes, and lists the numbers that each object has."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from ..._data.from_items import from_lists
from ..._data.matrix import BooleanMatrix
from ..._support.errors import quote
from ..recipe import Doubt, Notes, Recipe
from ..source import decoding, markup
from .writing import names, warn_of_losses

OPTIONS = frozenset({"encoding", "sheet"})
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["'](?!(?i:utf))([\w.-]+)""")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_ESCAPES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})


def read(data: bytes, recipe: Recipe, notes: Notes) -> BooleanMatrix:
    content = decoding.decode(data, recipe.encoding or _declared_encoding(data), notes)
    # The declaration has done its work, and XML would allow no blank line above it.
    root, lines = markup.tree(re.sub(r"\A(\s*)<\?xml[^>\n]*>", r"\1", content))
    context = _choose(root.findall("Contexts/Context"), recipe.sheet)
    if (kind := context.get("Type", "Binary")) != "Binary":
        raise ValueError(
            f"line {lines[context]} starts a context of the type {quote(kind)}; "
            "scale it to a binary one, or export it as CSV"
        )
    attributes = _entries(context, "Attributes", "Attribute", lines)
    objects = _entries(context, "Objects", "Object", lines)
    numbers = _numbers(attributes, lines)
    intents = [_intent(entry, numbers, lines) for entry in objects]
    matrix = from_lists(intents, list(numbers), list(map(_label, objects)))
    matrix.column_labels = list(map(_label, attributes))
    notes.layout("a ConExp context")
    notes.check_repeats(matrix.row_labels)
    return matrix


def _declared_encoding(data: bytes) -> str | None:
    """An editor that saves as UTF-8 leaves the declaration as it was, so UTF-8 comes first."""
    try:
        data.decode()
    except UnicodeDecodeError:
        if declared := _DECLARED_ENCODING.match(data):
            return declared[1].decode()
    return None


def _choose(contexts: list[Element], sheet: str | None) -> Element:
    """A context has no name but its identifier. Where those repeat, its position serves."""
    if not contexts:
        raise ValueError("it has no ConExp context; save it again, or export it as CSV")
    by_name = {context.get("Identifier", ""): context for context in contexts}
    if len(by_name) < len(contexts) or "" in by_name:
        by_name = {str(position): context for position, context in enumerate(contexts)}
    if sheet is None and len(contexts) == 1:
        return contexts[0]
    if str(sheet) in by_name:
        return by_name[str(sheet)]
    if sheet is not None:
        raise ValueError(f"it has no context {quote(sheet)}; choose from {quote(list(by_name))}")
    raise Doubt(
        f"it has the contexts {quote(list(by_name))}",
        *({"sheet": name} for name in by_name),
        remedy="choose one with sheet= (--sheet)",
    )


def _entries(parent: Element, group: str, tag: str, lines: dict[Element, int]) -> list[Element]:
    """Anything else in the group is refused, since to skip it might lose ones."""
    if parent.find(group) is None:
        raise ValueError(f"line {lines[parent]}: <{parent.tag}> has no <{group}>; export it again")
    entries = parent.findall(f"{group}/*")
    for entry in entries:
        if entry.tag != tag:
            raise ValueError(
                f"line {lines[entry]} has <{entry.tag}> where <{tag}> belongs; export it again"
            )
    return entries


def _numbers(attributes: list[Element], lines: dict[Element, int]) -> dict[str, None]:
    """The identifiers, in the order of the file."""
    numbers: dict[str, None] = {}
    for attribute in attributes:
        number = attribute.get("Identifier", "").strip()
        if not number or number in numbers:
            raise ValueError(
                f"line {lines[attribute]}: the attribute {quote(_label(attribute))} has no "
                "Identifier of its own; give it one"
            )
        numbers[number] = None
    return numbers


def _intent(entry: Element, numbers: dict[str, None], lines: dict[Element, int]) -> list[str]:
    intent = []
    for mark in _entries(entry, "Intent", "HasAttribute", lines):
        intent.append(number := mark.get("AttributeIdentifier", "").strip())
        if number not in numbers:
            raise ValueError(
                f"line {lines[mark]}: the object {quote(_label(entry))} has the attribute "
                f"{quote(number)}, which is not declared; declare it, or take it out"
            )
    return intent


def _label(entry: Element) -> str:
    return decoding.plain(entry.findtext("Name", "")).strip()


def write(matrix: BooleanMatrix) -> bytes:
    height, width = matrix.shape
    rows = _name_elements(names(matrix.row_labels, height))
    columns = _name_elements(names(matrix.column_labels, width))
    warn_of_losses(matrix, "cex")
    marks = [f'<HasAttribute AttributeIdentifier="{number}"/>' for number in range(width)]
    intents = ("".join(marks[column] for column in row) for row in matrix._rows.each())
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<ConceptualSystem><Version MajorNumber="1" MinorNumber="0"/>',
        '<Contexts><Context Identifier="0" Type="Binary"><Attributes>',
        *(
            f'<Attribute Identifier="{number}">{name}</Attribute>'
            for number, name in enumerate(columns)
        ),
        "</Attributes><Objects>",
        *(
            f"<Object>{name}<Intent>{intent}</Intent></Object>"
            for name, intent in zip(rows, intents, strict=True)
        ),
        "</Objects></Context></Contexts>",
        '<RecalculationPolicy Value="Clear"/><Lattices/></ConceptualSystem>\n',
    ]
    return "\n".join(lines).encode()


def _name_elements(labels: Sequence[str]) -> list[str]:
    if label := next(filter(_NOT_IN_XML.search, labels), None):
        raise ValueError(f"the format cex cannot hold the label {label!r}; write csv instead")
    return [f"<Name>{label.translate(_ESCAPES)}</Name>" for label in labels]
