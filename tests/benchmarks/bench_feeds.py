"""Reading GTFS feeds and spreadsheets, beside the time to only split them into fields."""

import csv
import io
import zipfile

import openpyxl
from measuring import scratch, timed
from section import heading, outside_data, paragraph, sized, table

from railtakt import load

REPEATS, SIZES = sized((3, (500, 5000)), quick=(1, (20,)))
STATIONS = 20


def split(file):
    """The baseline: every field as text, with no checks and no model."""
    if file.suffix == ".xlsx":
        return list(openpyxl.load_workbook(file, read_only=True).active.values)
    if file.suffix == ".csv":
        return list(csv.reader(io.StringIO(file.read_text("utf-8"))))
    with zipfile.ZipFile(file) as archive:
        names = [name for name in archive.namelist() if name != "shapes.txt"]
        return [list(csv.reader(io.StringIO(archive.read(name).decode()))) for name in names]


def synthetic_workbook(file, trains):
    book = openpyxl.Workbook()
    book.active.append(["Station", *range(1, trains + 1)])
    for station in range(STATIONS):
        minutes = (300 + train * 1000 // trains + 4 * station for train in range(trains))
        book.active.append([f"Halt {station}", *(f"{m // 60}:{m % 60:02d}" for m in minutes)])
    book.save(file)
    return file


def row(file):
    read = timed(load, {"inputs": [file]}, repeats=REPEATS)
    trains = read.answer.scenario.timetable
    calls = sum(len(train.calls) for train in trains)
    return file.name, len(trains), calls, read.seconds, timed(split, file, repeats=REPEATS).seconds


def main():
    files = [*sorted(outside_data("gtfs").glob("*.zip")), *outside_data("tables").glob("*.csv")]
    files.append(outside_data("copenhagen") / "timetable.csv")
    heading("Feeds and spreadsheets")
    paragraph(f"""
        The processor time to load each file as a project, with all its days and no map, and to
        only split it into fields with `csv` or `openpyxl`. The workbooks are synthetic, with
        {STATIONS} stations down and the trains across.""")
    columns = {"File": "", "Trains": ",d", "Calls": ",d", "Load (s)": ".2f", "Split (s)": ".2f"}
    with scratch() as folder:
        books = [synthetic_workbook(folder / f"{size}-trains.xlsx", size) for size in SIZES]
        table(columns, map(row, [*sized(files, quick=files[-2:]), *books]))


if __name__ == "__main__":
    main()
