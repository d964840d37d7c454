import pytest

from service.analyses import Column, Report, Table
from service.cli.terminal import MAX_ROWS, print_report


@pytest.fixture
def printed(capsys, monkeypatch):
    def print_rows(rows, width=80):
        monkeypatch.setenv("COLUMNS", str(width))
        table = Table("Design", [Column("Element"), Column("Cost", "amount")], rows)
        print_report(
            Report(title=None, headline="", facts=[], tables=[table], warnings=["[/]"], method="")
        )
        return capsys.readouterr().out

    return print_rows


def test_names_are_not_read_as_markup(printed):
    text = printed([("[red]a[/b] :fire:", 1)])
    assert "[red]a[/b] :fire:" in text
    assert "Warning: [/]" in text


def test_a_long_name_folds_into_80_columns_and_loses_nothing(printed):
    text = printed([("x" * 200, 1234567.89)])
    assert max(map(len, text.splitlines())) <= 80
    assert text.count("x") == 200
    assert "1,234,567.89" in text


def test_a_narrow_terminal_cuts_no_digits(printed):
    assert "123,456,789,012.25" in printed([("a long name", 123456789012.25)], width=15)


def test_a_long_table_says_what_it_left_out(printed):
    text = printed([("pump", 1)] * 100_000)
    assert text.count("pump") == MAX_ROWS
    assert "of 100,000 rows" in text


def test_headings_wrap_before_a_name_is_broken_and_one_column_is_a_list(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "50")
    columns = [Column("Subsystem"), *[Column("Safe failure fraction", "count")] * 2]
    tables = [
        Table("Architecture", columns, [("Pressure transmitters", 1, 2)]),
        Table("Assumptions", [Column("Assumed")], [("Rates are constant.",)]),
    ]
    print_report(Report(title=None, headline="", facts=[], tables=tables, warnings=[], method=""))
    text = capsys.readouterr().out
    assert "Pressure transmitters" in text
    assert "Assumptions\n- Rates are constant.\n" in text
    assert max(map(len, text.splitlines())) <= 50
