import io
import random
import zipfile

import pytest

from debugger.system.errors import InputError
from tests.vectors.shells import digits, read, shell, words

GATE = shell("a b", "y")
TABLE = [["a", "b", "y"], [0, 0, 0], [0, 1, 1], [1, 1, None]]
WANTED = {"a": "001", "b": "011", "y": "01x"}
SCHEMAS = "http://schemas.openxmlformats.org"


def packed(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return data.getvalue()


def cell(place, value):
    """A pair stands for the type and the content of a cell, as the format spells them."""
    if isinstance(value, str):
        value = "inlineStr", f"<is><t>{value}</t></is>"
    kind, content = value if isinstance(value, tuple) else ("b" if type(value) is bool else "n", f"<v>{+value}</v>")
    return f'<c r="{place}" t="{kind}">{content}</c>'


def xlsx(sheets, merged="", hidden=()):
    members, listed, links = {}, "", ""
    for number, (name, rows) in enumerate(sheets.items(), 1):
        body = "".join(
            f'<row r="{r}">{"".join(cell(f"{c}{r}", v) for c, v in zip("ABCDEFG", row) if v is not None)}</row>'
            for r, row in enumerate(rows, 1)
        )
        merges = merged and f'<mergeCells><mergeCell ref="{merged}"/></mergeCells>'
        members[f"xl/worksheets/s{number}.xml"] = (
            f'<worksheet xmlns="{SCHEMAS}/spreadsheetml/2006/main"><sheetData>{body}</sheetData>{merges}</worksheet>'
        )
        state = "hidden" if name in hidden else "visible"
        listed += f'<sheet name="{name}" sheetId="{number}" state="{state}" r:id="r{number}"/>'
        kind = f"{SCHEMAS}/officeDocument/2006/relationships/worksheet"
        links += f'<Relationship Id="r{number}" Type="{kind}" Target="worksheets/s{number}.xml"/>'
    spaces = f'xmlns="{SCHEMAS}/spreadsheetml/2006/main" xmlns:r="{SCHEMAS}/officeDocument/2006/relationships"'
    members["xl/workbook.xml"] = f"<workbook {spaces}><sheets>{listed}</sheets></workbook>"
    members["xl/_rels/workbook.xml.rels"] = f"<Relationships>{links}</Relationships>"
    kind = f"{SCHEMAS}/officeDocument/2006/relationships/officeDocument"
    members["_rels/.rels"] = (
        f'<Relationships><Relationship Id="r" Type="{kind}" Target="xl/workbook.xml"/></Relationships>'
    )
    return packed(members)


def ods(rows):
    def spelled(value):
        kind = "string" if isinstance(value, str) else "float"
        given = f'office:value-type="{kind}" office:{"string-" * (kind == "string")}value="{value}"'
        return f"<table:table-cell {given * (value is not None)}></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(spelled, row))}</table:table-row>" for row in rows)
    content = f'<office:spreadsheet><table:table table:name="t">{body}</table:table></office:spreadsheet>'
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return packed({"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


BOOKS = {
    "plain.xlsx": xlsx({"t": TABLE}),
    "plain.ods": ods(TABLE),
    "text.xls": "a\tb\ty\n0\t0\t0\n0\t1\t1\n1\t1\t\n",
    "title and margin.xlsx": xlsx({"t": [[None, "OR, as tested"], [], *([None, *row] for row in TABLE)]}),
    "kinds.xlsx": xlsx({"t": [TABLE[0], [False, "0", ("n", "<f>A2</f><v>0</v>")], [0.0, True, "H"], [1, 1, "x"]]}),
    "merged.xlsx": xlsx({"t": [TABLE[0], [0, 0, 0], [None, 1, 1], [1, 1, None]]}, "A2:A3"),
    "two tables.xlsx": xlsx({"notes": [["a", "an input"]], "one": TABLE[:2], "two": [TABLE[0], *TABLE[2:]]}),
    "hidden.xlsx": xlsx({"old": [TABLE[0], [1, 1, 0]], "t": TABLE}, hidden=["old"]),
}


@pytest.mark.parametrize("name", BOOKS)
def test_workbooks(tmp_path, name):
    observations = read(tmp_path, GATE, BOOKS[name], name)
    assert digits(observations) == WANTED
    assert len(observations.warnings) == (name in ("two tables.xlsx", "hidden.xlsx"))


def test_binary_typed_as_numbers_has_lost_its_zeros(tmp_path):
    netlist = shell("a:3:0", "y")
    book = xlsx({"t": [["a", "y"], [1, 0], [110, 1]]})
    assert words(read(tmp_path, netlist, book, "v.xlsx"), netlist, "a") == ["0001", "0110"]


@pytest.mark.parametrize(
    ("value", "said"),
    [
        (("e", "<v>#DIV/0!</v>"), "#DIV/0!"),
        (("n", "<f>A2</f><v></v>"), "never computed"),
        (1e17, "rounded"),
        (2, "'2'"),
    ],
)
def test_a_value_that_is_lost_is_refused_with_its_sheet_and_row(tmp_path, value, said):
    with pytest.raises(InputError, match=f"v.xlsx:5: sheet t: .*{said}"):
        read(tmp_path, GATE, xlsx({"t": [*TABLE, [1, 0, value]]}), "v.xlsx")


def test_a_damaged_workbook_gets_one_message(tmp_path):
    rng, refused = random.Random(1), 0
    with zipfile.ZipFile(io.BytesIO(BOOKS["merged.xlsx"])) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    for _ in range(300):
        text = members[name := rng.choice(list(members))]
        at = rng.randrange(len(text))
        book = packed(members | {name: text[:at] + rng.choice([b"", b"9", b"Z", b"<", b"-"]) + text[at + 1 :]})
        try:
            read(tmp_path, GATE, book[: rng.choice([None, None, None, at])], "v.xlsx")
        except InputError:
            refused += 1
    assert refused > 100
