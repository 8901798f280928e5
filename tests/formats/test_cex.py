"""ConExp's XML."""

import io

import pandas as pd
import pytest

import grecon3
from test_reading import cells_of, read, refusal

CONTEXT = """<Context Identifier="0" Type="Binary">
<Attributes>
  <Attribute Identifier="7"><Name>löschen</Name></Attribute>
  <Attribute Identifier="0"><Name> r &amp; w </Name></Attribute>
  <Attribute Identifier="1"><Name>unused</Name></Attribute>
</Attributes>
<Objects>
  <Object><Name>ann</Name><Intent>
    <HasAttribute AttributeIdentifier="0"/><HasAttribute AttributeIdentifier="7"/>
    <HasAttribute AttributeIdentifier="0"/>
  </Intent></Object>
  <Object><Name>bob</Name><Intent/></Object>
</Objects>
</Context>"""
CELLS = {("ann", "löschen"), ("ann", "r & w")}


def cex(*contexts, prolog='<?xml version="1.0" encoding="UTF-8"?>'):
    return f"{prolog}<ConceptualSystem><Contexts>{''.join(contexts)}</Contexts></ConceptualSystem>"


@pytest.mark.parametrize(
    ("prolog", "encoding"),
    [
        ("", "utf-8"),
        ('\n<?xml version="1.0"?><!-- by hand -->', "utf-8-sig"),
        ('<?xml version="1.0" encoding="UTF-16"?>', "utf-16"),
        ('<?xml version="1.0" encoding="IBM850"?>', "cp850"),
        ('<?xml version="1.0" encoding="ISO-8859-1"?>', "utf-8"),
    ],
)
def test_a_context_is_read_under_any_name(prolog, encoding):
    matrix = read(cex(CONTEXT, prolog=prolog).encode(encoding), "a.cxt")
    assert (matrix.shape, matrix.n_ones, cells_of(matrix)) == ((2, 3), 2, CELLS)


@pytest.mark.parametrize(("identifier", "sheets"), [("5", ["0", "5"]), ("0", ["0", "1"])])
def test_one_of_several_contexts_is_chosen(identifier, sheets):
    other = CONTEXT.replace('"0" Type', f'"{identifier}" Type').replace("ann", "cy")
    content = cex(CONTEXT, other)
    assert refusal(content).choices == [{"sheet": sheet} for sheet in sheets]
    assert [read(content, sheet=sheet).row_labels[0] for sheet in sheets] == ["ann", "cy"]
    assert "no context '9'" in str(refusal(content, sheet="9"))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (cex(CONTEXT.replace('eIdentifier="7"', 'eIdentifier="8"')), "line 9: .*'ann' .* '8'"),
        (cex(CONTEXT.replace('Identifier="1"', 'Identifier="7"')), "line 5: .*'unused'"),
        (cex(CONTEXT.replace("Binary", "MultiValued")), "type 'MultiValued'"),
        (cex(CONTEXT.replace("<Intent/>", "")), "line 12: <Object> has no <Intent>"),
        (cex(CONTEXT.replace("<Intent/>", "<Intent><Has/></Intent>")), "line 12 has <Has>"),
        (cex(CONTEXT)[:-60], "line 12.* not valid XML"),
        (cex(), "no ConExp context"),
        (cex(CONTEXT, prolog='<!DOCTYPE d [<!ENTITY a "aaaa">]>'), "entity 'a'"),
        (cex(CONTEXT.replace("ann", "&a;"), prolog='<!DOCTYPE d SYSTEM "d.dtd">'), "entity 'a'"),
    ],
    ids=lambda value: "" if "<Contexts>" in value else value,
)
def test_refusals_name_the_place(content, words):
    with pytest.raises(grecon3.ReadError, match=words):
        grecon3.read(io.StringIO(content))


def test_labels_survive_writing_or_are_refused(tmp_path):
    frame = pd.DataFrame([[1, 0], [1, 1]], ["<a>", "b\r\nc"], ["&amp;", "ü]]>"])
    grecon3.write(tmp_path / "a.cex", frame)
    matrix = grecon3.read(tmp_path / "a.cex")
    assert (matrix.row_labels, matrix.column_labels) == (list(frame.index), list(frame))
    with pytest.raises(ValueError, match="cannot hold the label"):
        grecon3.write(tmp_path / "a.cex", frame.rename(columns={"&amp;": "\1"}))
