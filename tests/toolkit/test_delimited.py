import pytest

from railtakt.model import InputError
from railtakt.toolkit.files.delimited import read_rows, read_table, without_heading
from railtakt.toolkit.files.spreadsheet import cell, unguarded


def dwells(tmp_path, text):
    (tmp_path / "table.csv").write_text(text, "utf-8")
    rows = read_table(tmp_path / "table.csv", ("point|station", "dwell_s"), ("line",))
    return [(row.cells[0], row.number(1, "dwell"), row.cells[2]) for row in rows]


@pytest.mark.parametrize(
    "text",
    [
        "point,dwell_s\nÅs,12.5\nB,1.250\n",
        "Dwells, May 2026\nRows;2\n\nDWELL (s);Station\n12,5;Ås\n;\n1,250;B\n",
        'sep=,\n"point", "dwell_s", note,\nA\u030as,"12,5","two\nlines"\n B ,125e-2,,\n',
        "point\tdwell_s\tline\nÅs\t12.5\npoint\tdwell_s\tline\nB\t1.25\t\n",
    ],
)
def test_a_table_reads_the_same_in_every_form(tmp_path, text):
    assert dwells(tmp_path, text) == [("Ås", 12.5, ""), ("B", 1.25, "")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("point;dwell_s\nA;1,250\n", 'line 2: the dwell "1,250" is ambiguous'),
        ("point;dwell_s\nA;1,5\nB;1.250\n", 'line 3: the dwell "1.250" is ambiguous'),
        ("point;dwell_s\nA;850\nB;1.208\n", "line 3: .* Write 1208 or 1.2080"),
        ("point,dwell_s\nA,12,5\n", "line 2: it has 3 fields"),
        ('point,dwell_s,line\nA,1,"R\nB,2,R\n', "line 2: a quote is not closed"),
        ("point,dwel_s\nA,1\n", 'Is it "dwel_s"'),
        ("point,dwell_s,Dwell S\nA,1,2\n", "more than one column"),
        ("point,dwell_s\nA,nan\n", "is no number"),
        ("point,dwell_s\nA,1e999\n", "out of range"),
    ],
)
def test_an_unclear_table_is_refused_with_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        dwells(tmp_path, text)


@pytest.mark.parametrize("others", [["850.000"], ["0"], ["850", "2.5"]])
def test_three_decimals_are_read_unless_they_stand_among_whole_numbers(tmp_path, others):
    text = "point;dwell_s\n" + "".join(f"A;{one}\n" for one in ["1.208", *others])
    assert dwells(tmp_path, text)[0][1] == 1.208


def test_a_header_that_is_not_needed_still_orders_the_columns(tmp_path):
    (tmp_path / "times.csv").write_text("Time,Event\n30,1\n")
    (row,) = without_heading(read_rows(tmp_path / "times.csv"), ("event", "time"))
    assert row.cells == ["1", "30"]


@pytest.mark.parametrize("text", ["=A1", "'=A1", "a;-b", "it's", "'quoted'"])
def test_a_guarded_field_reads_back_as_it_was(text):
    assert unguarded(cell(text)) == text


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1'250", 1250),
        ("1\u00a0250", 1250),
        ("12 500,5", 12500.5),
        ("1.250,5", 1250.5),
        ("1,250.5", 1250.5),
        ("1.250.000", 1_250_000),
    ],
)
def test_thousands_may_be_parted_where_the_mark_cannot_begin_decimals(tmp_path, text, value):
    assert dwells(tmp_path, f"point;dwell_s\nA;{text}\n") == [("A", value, "")]


@pytest.mark.parametrize("text", ["12 50", "1.250.5", "1'2500"])
def test_groups_of_other_than_three_digits_are_no_number(tmp_path, text):
    with pytest.raises(InputError, match="is no number"):
        dwells(tmp_path, f"point;dwell_s\nA;{text}\n")


def test_a_semicolon_within_one_name_does_not_change_the_separator(tmp_path):
    assert dwells(tmp_path, "point,dwell_s\nA,1\nB,2\nC; D,3\n")[-1] == ("C; D", 3, "")


def test_a_last_row_of_totals_is_left_out_unless_its_word_is_a_name(tmp_path):
    assert dwells(tmp_path, "point,dwell_s\nA,1\nB,2\nTotal,3\n") == [("A", 1, ""), ("B", 2, "")]
    assert len(dwells(tmp_path, "point,dwell_s\nSum,1\nSum,2\n")) == 2
