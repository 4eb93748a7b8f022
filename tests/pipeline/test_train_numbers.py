"""Trains are shown by their numbers, and keep their ids."""

from railtakt import check, load, save
from railtakt.model import Train
from railtakt.toolkit.timetable.train_labels import TrainLabels, with_labels


def railml(file):
    """Two synthetic trains a minute apart. One has its number only on its part."""
    parts = "".join(
        f'<trainPart id="p{n}" trainNumber="470{n}"><ocpsTT>'
        f'<ocpTT ocpRef="A" ocpType="stop">'
        f'<times scope="scheduled" departure="08:0{n}:00"/></ocpTT>'
        f'<ocpTT ocpRef="B" ocpType="stop"><times scope="scheduled" arrival="08:1{n}:00"/></ocpTT>'
        "</ocpsTT></trainPart>"
        for n in (1, 2)
    )
    trains = "".join(
        f'<train id="xml{n}" type="operational" {number}><trainPartSequence sequence="1">'
        f'<trainPartRef ref="p{n}"/></trainPartSequence></train>'
        for n, number in ((1, 'trainNumber="91"'), (2, ""))
    )
    file.write_text(
        '<railml version="2.5"><infrastructure><operationControlPoints><ocp id="A"/><ocp id="B"/>'
        f"</operationControlPoints></infrastructure><timetable><trainParts>{parts}</trainParts>"
        f"<trains>{trains}</trains></timetable></railml>"
    )
    return file


def test_railml_trains_are_shown_by_their_numbers_and_keep_their_ids(tmp_path):
    result = check(load({"inputs": [railml(tmp_path / "today.xml")]}))
    assert result.causes[0].startswith("4702 runs 120 s too soon after 91")
    verdicts = [evaluation.verdict for evaluation in result.evaluations.values()]
    assert "xml1" not in str((result.causes, result.warnings, result.assumptions, verdicts))
    assert [(row[0], row[-1]) for row in result.table("trains").rows] == [
        ("xml1", "91"),
        ("xml2", "4702"),
    ]
    drawn = with_labels(result)
    assert "xml1" not in drawn.model_dump_json(include={"plan", "evaluations"})
    save(result, tmp_path / "result")
    again = load({"inputs": [tmp_path / "result" / "timetable.railml"]}).scenario.timetable
    assert [(train.id, train.number) for train in again] == [("xml1", "91"), ("xml2", "4702")]


def test_no_two_trains_share_a_label():
    numbers = {"a": "1", "a~2": "1", "b": "2", "c": "2", "3": None, "d": "3"}
    label = TrainLabels(Train(id=key, line="R", calls=(), number=n) for key, n in numbers.items())
    assert list(map(label, numbers)) == ["1", "1~2", "2 [b]", "2 [c]", "3", "3 [d]"]
    assert label("a#2 (next day)") == "1#2 (next day)"
