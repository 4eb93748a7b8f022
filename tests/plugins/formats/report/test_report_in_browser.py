import pytest

import railtakt
from browsing import Reader, browser, chromium
from railtakt import model as m
from railtakt.examples import write_example
from railtakt.pipeline.output.result_folder import write_folder
from railtakt_plugins.formats.report import figures
from result_cases import small_result, writing

pytest.importorskip("playwright", reason="the report's browser tests need playwright")
pytestmark = pytest.mark.skipif(
    not chromium(),
    reason="the report's browser tests need Chromium, on the PATH or in RAILTAKT_CHROMIUM",
)

MARKUP = "</script><b id=x>&amp;</b><!--%{y}/"


@pytest.fixture(scope="module")
def context():
    with browser() as opened:
        yield opened


def reading(context, result, folder):
    write_folder(result, folder, writing(result, "report"))
    return Reader(context, folder / "report.html")


def test_a_planner_finds_a_trains_stairways_in_the_demo(context, tmp_path):
    write_example("regional", tmp_path)
    result = railtakt.run(railtakt.load(tmp_path, ["budget.work=0.1", "pipeline.tuning=[]"]))
    reader = reading(context, result, tmp_path / "out")
    assert "41 trains is conflict-free" in reader.page.inner_text("h1")
    assert (tmp_path / "out/report.html").stat().st_size < 10e6

    reader.opens("corridors")
    assert "Southmoor" in reader.page.inner_text(".plot")
    reader.picks("corridors", "Ostley – Highfell")
    assert "Millbeck" in reader.page.inner_text(".plot")
    assert "Southmoor" not in reader.page.inner_text(".plot")

    train = next(name for name in reader.opens("trains") if name.startswith("R6"))
    reader.picks("trains", train)
    expected = [
        len(one.x) for one in figures.blocking_times(result, train).data if one.type == "bar"
    ]
    drawn = reader.page.locator(".plot").first.locator(".trace.bars").all()
    assert [trace.locator(".point").count() for trace in drawn] == expected
    assert expected[-1] > 20

    for section in ("stations", "occupation", "map", "run"):
        reader.opens(section)
        assert reader.page.locator(".plot .trace").count() > 0
    assert reader.faults == []


def test_markup_in_names_shows_as_text_and_a_strangers_evaluator_appears(context, tmp_path):
    table = m.Table(title=MARKUP, columns=("seat", "noise_percent"), rows=((MARKUP, 12), ("b", 99)))
    indicator = m.Indicator(key="noise", label=f"Noise {MARKUP}", value=7)
    found = m.Evaluation(verdict=MARKUP, indicators=[indicator], tables={"seats": table})
    result = small_result(name="<b>A</b>", line=MARKUP).replace(
        evaluations={MARKUP: found}, warnings=[MARKUP], status="conflicts", causes=[MARKUP]
    )
    reader = reading(context, result, tmp_path / "out")
    page = reader.page
    assert page.inner_text("ol li") == MARKUP

    page.click("#overview ul a")
    reader.waits_for(f"findings/{MARKUP}")
    assert f"Noise {MARKUP}\t7" in page.inner_text("#view")
    page.click("text=Noise (%)")
    assert page.locator("tbody").last.locator("td").all_text_contents() == ["b", "99", MARKUP, "12"]

    reader.opens("corridors")
    assert page.locator(".ytick").first.text_content().startswith("<b>A</b>")
    assert page.locator(".legendtext").first.text_content().startswith(MARKUP[:20])
    second = page.locator(".js-line").first.bounding_box()
    page.mouse.move(second["x"] + 1, second["y"] + 1)
    assert page.locator(".hovertext").text_content().startswith(f"{MARKUP} 1")
    page.mouse.click(second["x"] + 1, second["y"] + 1)
    reader.waits_for(f"trains/{MARKUP} 1")
    assert page.locator("b, #x").count() == 0
    assert reader.faults == []
