import pytest

from schemas.errors import InputError
from service.imports.tables import read_table

ROWS = [["Part", "Name", "Rate, 1/h"], ["001", "Kühler", "1,4E-06"], ["002", "10µm", "2,5"]]


def read(data, **options):
    return read_table(data, field="rates", **options)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("separator", ";\t|")
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_titles_and_decimal_commas_do_not_mislead(encoding, separator, end):
    text = end.join(["Skid, rev B, draft", "", *map(separator.join, ROWS)])
    table = read(text.encode(encoding))
    assert (table.rows[1:], table.lines) == (ROWS, [1, 3, 4, 5])
    assert bool(table.notes) == (encoding == "cp1252")


def test_semicolons_inside_cells_do_not_mislead():
    assert read(b"BOM; B\nRefs,Qty\nR1;R2,2\nC1;C2,2").rows[2] == ["R1;R2", "2"]


def test_a_declared_separator_and_quoted_breaks_keep_line_numbers():
    table = read(b'sep=:\na:b\n"x\ny":\n:2')
    assert (table.rows, table.lines) == ([["a", "b"], ["x\ny"], [None, "2"]], [2, 3, 5])


def test_cyrillic_is_recognised():
    text = "Наименование;Цена\nНасос центробежный;25\nКлапан обратный;12"  # noqa: RUF001
    assert read(text.encode("cp1251")).rows[0] == ["Наименование", "Цена"]


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        (b'a,b\n"x,1\ny,2', {}, "line 2 opens a quote"),
        (b" \n", {}, "empty"),
        (b"\x89PNG\x01\x02", {}, "neither text"),
        (b"<html><table>", {}, "web page"),
        (b"a," * 1001, {}, "1,000 columns"),
        (b"a", {"encoding": "rot13"}, "no encoding"),
        (b"a\n\xff", {"encoding": "utf-8"}, "Line 2"),
        (b"a", {"separator": ""}, "one character"),
    ],
    ids=range(8),
)
def test_bad_text_is_refused_at_its_field(data, options, words):
    with pytest.raises(InputError, match=words) as refusal:
        read(data, **options)
    assert refusal.value.place == ("rates",)
