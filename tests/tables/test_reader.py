import bz2
import csv
import gzip
import io
import lzma
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relsim.errors import InputError
from relsim.tables import read_table, sources
from relsim.tables.splitting import split_regular

ROWS = [("A1", "Café", "12"), ("B2", "big one", "7"), ("C3", "", "0")]
CLEAN = "serial,drive model,age\nA1,Café,12\nB2,big one,7\nC3,,0\n"
KNOWN = ["serial", "drive_model", "age"]


def read(tmp_path, content, known=KNOWN):
    path = tmp_path / "table.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, known)


def workbook(sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return content.getvalue()


SHEET = [["Fleet"], [], ["Serial", "Drive Model", "Age"], ["A1", "Café", 12], ["B2", "big one", 7], ["C3", None, 0]]
SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "windows code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "gzip": gzip.compress(CLEAN.encode("utf-16")),
    "bzip2": bz2.compress(CLEAN.encode(), 1),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped({"a/t.csv": CLEAN, "__MACOSX/a/._t.csv": "\0", "README.md": "x"}),
    "workbook": workbook({"Notes": [["made in May"]], "Drives": SHEET}),
    "semicolons": CLEAN.replace(",", ";"),
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "spaces after separators": CLEAN.replace(",", ", "),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "other header case": CLEAN.replace("serial,drive model", " SERIAL ,Drive-Model"),
    "title rows": "Drives by serial and age\nExported,2024-01-31,by,hand\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\nB2", "\n\n  \n,,\nB2") + "\n\n",
    "comments": "# one, two, three\n" + CLEAN + "# the end, at last\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_to_save_a_table_reads_the_same(tmp_path, form):
    table = read(tmp_path, SAVED[form])
    assert list(table.rows()) == ROWS
    assert [table.position(name) for name in KNOWN] == [0, 1, 2]
    assert not table.set_aside.counts


def test_rows_that_are_no_data_are_counted(tmp_path):
    table = read(tmp_path, CLEAN.replace("age\n", "age\n,,days\n") + CLEAN + "Total,,19\n")
    assert list(table.rows()) == ROWS * 2
    assert table.set_aside.counts == {
        "a row of units or notes below the header": 1,
        "the header again": 1,
        "a row of totals": 1,
    }


def test_a_stray_windows_byte_does_not_spoil_the_utf8_around_it(tmp_path):
    content = "serial,age\nÄÖÜ,1\n".encode() + "ÄÖ".encode() + b"\xdc,2\n"
    assert list(read(tmp_path, content).rows()) == [("ÄÖÜ", "1"), ("ÄÖÜ", "2")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
@pytest.mark.parametrize("block_bytes", [64, 77, 131])
def test_blocks_may_end_anywhere(tmp_path, monkeypatch, encoding, block_bytes):
    monkeypatch.setattr(sources, "BLOCK_BYTES", block_bytes)
    rows = [(f"S{i}", "two\nlines" if i % 7 == 6 else "é" * (i > 20), str(i)) for i in range(60)]
    csv.writer(text := io.StringIO()).writerows([KNOWN, *rows])
    table = read(tmp_path, text.getvalue().encode(encoding))
    assert list(table.rows()) == rows
    assert list(table.lines) == [2 + i + i // 7 for i in range(60)]


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("0,1,2\n3,4,5\n", ()),
        ("0 1 2\n3  4 5\n", ()),
        ("My layout\n\n0;1;2\n3;4;5\n", ()),
        ("Version,2\nd1,d2,d3\n0,1,2\n3,4,5\n", ("d1", "d2", "d3")),
    ],
)
def test_a_table_of_numbers_needs_no_header(tmp_path, text, header):
    table = read(tmp_path, text, ())
    assert (table.header, list(table.rows())) == (header, [("0", "1", "2"), ("3", "4", "5")])


@pytest.mark.parametrize("text", ["disk 0,disk 1\ndisk 2,disk 3\n", "#DIV/0!,1\n2,3\n"])
def test_a_first_row_of_data_is_not_taken_for_a_header(tmp_path, text):
    assert len(read(tmp_path, text, ())) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (CLEAN + "D4,1,5 TB,3\n", "line 5: this row has 4 cells"),
        (CLEAN.replace("big", '"big'), "line 3: a quotation mark"),
        (gzip.compress(CLEAN.encode())[:-9], "damaged"),
        (zipped({"t.csv": CLEAN})[:60], "damaged"),
        (zipped({"a.csv": CLEAN, "b.csv": CLEAN}), "2 tables"),
        (zipped({"xl/workbook.xml": "<"}), "workbook is damaged"),
        (bytes(range(32)) * 200, "not a table"),
    ],
    ids=range(8),
)
def test_bad_files_are_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def test_a_misspelled_path_gets_a_suggestion(tmp_path):
    (tmp_path / "drives.csv").write_text(CLEAN, encoding="utf-8")
    with pytest.raises(InputError, match=r'Did you mean "drives\.csv"'):
        read_table(tmp_path / "drive.csv")


CELL = st.text('a,é" ', max_size=3) | st.text("a,é", max_size=3).map('"{}"'.format) | st.text("a1", max_size=3)


@settings(derandomize=True, max_examples=300, deadline=None, database=None)
@given(st.lists(st.lists(CELL, min_size=2, max_size=3), min_size=1, max_size=3))
def test_the_quick_split_agrees_with_the_csv_module_or_declines(rows):
    text = "".join(",".join(row) + "\n" for row in rows)
    columns = split_regular(text, ",", 2, [0, 1])
    if columns is not None:
        expected = list(csv.reader(io.StringIO(text)))
        assert [list(row) for row in zip(*columns.values(), strict=True)] == [row[:2] for row in expected]
        assert not any(cell for row in expected for cell in row[2:])


def test_the_quick_split_takes_quoted_separators():
    assert split_regular('"a,b",1,x\nc,"2",y\n', ",", 3, [0, 1]) == {0: ["a,b", "c"], 1: ["1", "2"]}
