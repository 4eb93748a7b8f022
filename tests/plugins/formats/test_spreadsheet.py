"""Timetables in CSV and XLSX: one synthetic timetable, in the many ways that people write it."""

import datetime
import io
import random
import zipfile
from contextlib import suppress

import openpyxl
import pytest

from feeds import CALL_ROWS, TRAIN_COLUMNS, mutated, read, read_with, runs, small_map
from railtakt.model import InputError
from railtakt_plugins.formats.spreadsheet import Spreadsheet

WANTED = {
    "4701": [("Aach Hbf", None, "7:05"), ("Büren", "7:12", "7:13"), ("Celle", "7:20", None)],
    "4703": [("Aach Hbf", None, "23:50"), ("|Büren", None, None), ("Celle", "24:10", None)],
}
FORMS = {
    "rows": CALL_ROWS,
    "columns": TRAIN_COLUMNS,
    "German rows": "Fahrplan 2027\n\nZug-Nr.;Bahnhof;Ankunft;Abfahrt\n4701;Aach Hbf;;7.05\n"
    ";Büren;7.12;7.13\n;Celle;7.2;\n4703;Aach Hbf;;23.5\n;Büren;|;\n;Celle;0.1;\n",
    "French rows": "Gare\tN° de train\tDépart\tArrivée\nAach Hbf\t4701\t7h05\n"
    "Büren\t4701\t7h13\t7h12\n"
    "Celle\t4701\t\t7h20\nAach Hbf\t4703\t23h50\nBüren\t4703\t|\nCelle\t4703\t\t24h10\n",
    "Dutch events": "Trein,Station,A/V,Tijd\n4701,Aach Hbf,V,0705\n4701,Büren,A,0712\n"
    "4701,Büren,V,0713\n4701,Celle,A,0720\n4703,Aach Hbf,V,2350\n"
    "4703,Büren,,|\n4703,Celle,A,0010\n",
    "kilometres": "Strecke 12;;;gültig ab 13.12.2026\nkm;Zug;;4701;4703\n"
    "0,0;Aach Hbf;ab;7.05;23.50\n"
    "7,65;Büren;an;7.12;|\n;;ab;7.13;|\n15,2;Celle;an;7.20;0.10\n\nAlle Züge 2. Klasse\n",
    "labels after names": ",4701,4703\nAach Hbf ab,7:05 AM,11:50 PM\nBüren an,7:12 AM,|\n"
    "Büren ab,7:13 AM,|\nCelle an,7:20 AM,12:10 AM\n",
    "letters as labels": ",4701.0,4703.0\nAach Hbf d,7:05,23:50\nBüren a,7:12,|\nBüren d,7:13,|\n"
    "Celle a,7:20,0:10\n",
    "stations in the middle": "4701,Station,4703\n7:05,Aach Hbf,23:50\n7:12/7:13,Büren,|\n"
    "7:20,Celle,0:10\n",
    "side by side": ",4701,,4703\nAach Hbf,7:05,Celle,0:10\n"
    "Büren,7:12/7:13,Büren,|\nCelle,7:20,Aach Hbf,23:50\n",
    "details above": "Exported,2027-01-01 10:30\n\n" + TRAIN_COLUMNS,
    "dates": "Zug;Bahnhof;Ankunft Soll;Abfahrt Soll\n4701;Aach Hbf;;01.03.2027 07:05\n"
    "4701;Büren;01.03.2027 07:12;01.03.2027 07:13\n4701;Celle;01.03.2027 07:20\n"
    "4703;Aach Hbf;;01.03.2027 23:50\n4703;Büren;|\n4703;Celle;02.03.2027 00:10\n",
    "no labels": "Northbound,4701,4703\nAach Hbf,705,2350\nBüren,712,|\n"
    "Büren,713,|\nCelle,720,10\n",
    "upward": ",4701,4703\nCelle,7:20,0:10\nBüren,7:12/7:13,|\nAach Hbf,7:05,23:50\n",
    "two columns each": ",4701,,4703,\nStation,arr,dep,arr,dep\nAach Hbf,,7:05,,23:50\n"
    "Büren,7:12,7:13,|,|\nCelle,7:20,,0:10,\n",
    "two tables": "Train,4701\nAach Hbf,7:05\nBüren,7:12\n\nTrain,4701,4703\nAach Hbf,-,23:50\n"
    "Büren,7:13,|\nCelle,7:20,0:10\n",
    "trains down": "Train,Aach Hbf,Büren arr,Büren dep,Celle\n4701,7:05,7:12,7:13,7:20\n"
    "4703,23:50,|,|,0:10\n",
    "fractions": ",4701,4703\nAach Hbf,0.295138889,0.993055556\nBüren,0.3,|\nBüren,0.300694444,|\n"
    "Celle,0.305555556,1.006944444\n",
}


@pytest.fixture
def table(tmp_path):
    def written(text, encoding="utf-8"):
        (tmp_path / "today.csv").write_text(text, encoding)
        return tmp_path / "today.csv"

    return written


def workbook(file, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(file)
    return file


def options(**keys):
    return {"plugins": {"spreadsheet": keys}}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_trains(table, form):
    assert runs(read(table(FORMS[form]))) == WANTED


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings_are_told_from_the_bytes(table, encoding):
    assert runs(read(table(TRAIN_COLUMNS, encoding))) == WANTED


def test_options_give_other_headings_and_encodings(table):
    text = CALL_ROWS.replace("train,line,station,arrival,departure", "Tog,line,Sted,Ind,Ud")
    with pytest.raises(InputError, match=r"plugins.spreadsheet.columns"):
        read(table(text))
    columns = {"train": "Tog", "station": "Sted", "arrival": "Ind", "departure": "Ud"}
    assert runs(read(table(text, "cp850"), **options(columns=columns, encoding="cp850"))) == WANTED


def test_rows_that_are_sorted_by_station_are_put_in_running_order(table):
    text = "station|train|time\nCelle|1|0:10\nCelle|3|7:20\nAach|1|23:50\nAach|3|7:05\n"
    assert runs(read(table(text)))["1"] == [("Aach", None, "23:50"), ("Celle", "24:10", None)]


def test_a_column_after_the_evening_is_in_the_following_night(table):
    found = runs(read(table(",1,3,5\nAach,0:20,23:20,0:20\nCelle,0:40,23:40,0:40\n")))
    assert [calls[0][2] for calls in found.values()] == ["0:20", "23:20", "24:20"]


def test_whole_minutes_are_published_times_unless_the_option_says_otherwise(table):
    train = read(table(CALL_ROWS)).timetable[0]
    assert (train.times, train.number, train.line) == ("published", "4701", "R1")
    assert train.calls[1].published_arrival == train.calls[1].arrival == 7 * 3600 + 720
    for exact in (
        read(table(CALL_ROWS), **options(times="exact")),
        read(table(CALL_ROWS.replace("07:13", "07:12:30"))),
    ):
        assert exact.timetable[0].times == "exact"
        assert exact.timetable[0].calls[1].published_arrival is None


def test_stations_and_tracks_are_found_on_the_map(table):
    first = read(table(CALL_ROWS), small_map()).timetable[0]
    assert [(c.point, c.track) for c in first.calls] == [("a", "A/2"), ("b", "B/1"), ("c", "C/1")]
    misspelt = table(CALL_ROWS.replace("Celle", "Cele"))
    assert any('"Cele" (perhaps "Celle")' in text for text in read(small_map(), misspelt).warnings)
    chosen = read(small_map(), misspelt, **options(stops={"Cele": "Celle", "Büren": ""}))
    assert [call.point for call in chosen.timetable[0].calls] == ["a", "c"]


def test_rows_above_the_stations_describe_the_trains(table):
    text = (
        "Gattung;IC;RE\nZug;1;3\nVerkehrstage;Mo-Fr;Sa, So\nVmax;200;160\nAach;7.05;8.05\n"
        "Gleis;2;1\nCelle;7.20;8.20\n"
    )
    scenario = read(table(text))
    facts = [(t.category, t.days.mask, t.calls[0].track) for t in scenario.timetable]
    assert facts == [("IC", "1111100", "2"), ("RE", "0000011", "1")]
    assert 'is not used: the row "Vmax"' in scenario.warnings[0]
    assert list(runs(read(table(text), date="2027-03-06"))) == ["3"]


def test_a_workbook_has_excel_times_and_several_sheets(tmp_path):
    time, late = datetime.time, datetime.timedelta(hours=24, minutes=10)
    first = [["Title"], [], [None, 4701], ["Aach Hbf", time(7, 5)], ["Büren", time(7, 12)]]
    first += [[None, time(7, 13)], ["Celle", time(7, 19, 59, 999_000)]]
    second = [["Zug", "Bahnhof", "an", "ab"], [4703, "Aach Hbf", None, time(23, 50)]]
    second += [[4703, "Büren", "|"], [4703, "Celle", late]]
    file = workbook(tmp_path / "a.xlsx", Saturday=first, Night=second, Notes=[["Draft"]])
    scenario = read(file)
    assert runs(scenario) == WANTED
    assert scenario.timetable[0].days.mask == "0000010"
    assert scenario.ignored == ('a.xlsx: the sheet "Notes".',)
    assert list(runs(read(file, **options(sheets=["night"])))) == ["4703"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CALL_ROWS.replace("07:13", "07:63"), 'line 3, column E: "07:63" is no time'),
        (CALL_ROWS.replace("07:20", "07:02"), "line 4, column D: train 4701 is at Celle at 07:02"),
        (CALL_ROWS.replace("train,", "what,"), "line 1, column A: the header has no column for"),
        (TRAIN_COLUMNS.replace("07:12", "#REF!"), 'line 3, column C: "#REF!" is no time'),
        (TRAIN_COLUMNS.replace(",4703", ","), "line 1, column D: these times have no train"),
        (",1\nAach,7.05\nBüren,7.125\nCelle,7.20\n", 'line 3, column B: "7.125" is no time'),
        (",1\nAach,7:05\nBüren,soon\nCelle,7:20\n", 'line 3, column B: "soon" is no time'),
    ],
)
def test_errors_name_the_cell(table, text, message):
    with pytest.raises(InputError, match=message):
        read(table(text))


def test_a_formula_with_no_result_is_not_taken_for_an_empty_cell(tmp_path):
    rows = [[None, 1], ["Aach", "7:05"], ["Büren", "=B2+1/144"], ["Celle", "7:20"]]
    with pytest.raises(InputError, match='sheet "Out", cell B3: its formula has no stored result'):
        read(workbook(tmp_path / "a.xlsx", Out=rows))


def test_a_table_past_a_limit_is_refused(tmp_path, table):
    file = workbook(tmp_path / "a.xlsx", Out=[["a"]])
    with zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 5_000_000)
    with pytest.raises(InputError, match="200 times its packed size"):
        read(file)
    with pytest.raises(InputError, match="limit of 5,000,000 cells"):
        read(table("a," * 5000 + "\n" + "b,7:05\n" * 1001))


def test_mutated_tables_give_a_result_or_an_input_error(tmp_path, rounds=400):
    rng, results = random.Random(19), 0
    rows = [line.split(",") for line in TRAIN_COLUMNS.splitlines()]
    with zipfile.ZipFile(workbook(tmp_path / "sound.xlsx", Out=rows)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if "Props" not in name}
    for number in range(rounds):
        file, data = tmp_path / "a.csv", mutated(rng.choice(list(FORMS.values())).encode(), rng)
        if number % 8 == 0:
            file, changed = tmp_path / "a.xlsx", rng.choice(list(parts))
            with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
                for name, part in parts.items():
                    archive.writestr(name, mutated(part, rng) if name == changed else part)
            data = mutated(packed.getvalue(), rng) if number % 16 else packed.getvalue()
        file.write_bytes(data)
        with suppress(InputError):
            results += bool(read_with(Spreadsheet, file))
    assert 0.1 < results / rounds < 0.9
