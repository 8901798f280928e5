"""Parsing XML without expanding entities or opening anything that it refers to."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat


def new_parser() -> expat.XMLParserType:
    """Its names are "namespace name", or the name alone where there is no namespace."""
    parser = expat.ParserCreate(namespace_separator=" ")
    parser.buffer_text = True

    def refuse(name: str, *_: object) -> None:
        raise ValueError(
            f"line {parser.CurrentLineNumber} has the XML entity {name!r}, and none is ever "
            "expanded; write its text in its place"
        )

    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    return parser


def tree(content: str | bytes) -> tuple[Element, dict[Element, int]]:
    """The root, with names that have lost their namespace, and the line of each element."""
    parser, builder, lines = new_parser(), TreeBuilder(), {}

    def start(name: str, attributes: dict[str, str]) -> None:
        plain = {_local(key): value for key, value in attributes.items()}
        lines[builder.start(_local(name), plain)] = parser.CurrentLineNumber

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: builder.end(_local(name))
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(content, True)
    except expat.ExpatError as error:
        raise ValueError(
            f"line {error.lineno}, character {error.offset + 1} is not valid XML "
            f"({expat.ErrorString(error.code)}); check that the file is whole, or export it again"
        ) from None
    return builder.close(), lines


def _local(name: str) -> str:
    return name.rpartition(" ")[2]
