"""Masses, templates, brakes and short effort tables, in railML 2 and 3."""

# ruff: noqa: E501

import numpy as np
import pytest
from pytest import approx

from railml_cases import read, said, saved, write_scenario

ENGINE = (
    '<engine><propulsion id="p" power="3000000" maxTractEffort="240000">{}</propulsion></engine>'
)
ENGINE_3 = """<engine><powerMode mode="electric"><tractionData>
<info maxTractiveEffort="240000" tractivePower="3000000"/>{}</tractionData></powerMode></engine>"""


def stock(folder, version, vehicles, formation="", refs=("loco",)):
    """The scenario of a file with these vehicles and one formation of `refs`."""
    order = "".join(f'<trainOrder vehicleRef="{ref}"/>' for ref in refs)
    if version == 2:
        order = f"<trainOrder>{order.replace('<trainOrder', '<vehicleRef')}</trainOrder>"
    text = f"""<railml version="{version}.3"><rollingstock><vehicles>{vehicles}</vehicles>
    <formations><formation id="f" {formation}>{order}</formation></formations></rollingstock></railml>"""
    return read(saved(folder, text))


def loco(version, inner="", table="", weights='bruttoWeight="90"'):
    engine = (ENGINE if version == 2 else ENGINE_3).format(table)
    return f'<vehicle id="loco" length="19" speed="144" {weights}>{engine}{inner}</vehicle>'


def formation(scenario):
    return scenario.rolling_stock.formations[0]


@pytest.mark.parametrize(
    ("version", "stated", "tonnes"),
    [
        (2, "", 90 + 70),
        (2, 'load="1200"', 90 + 1200),
        (2, 'load="1200" tareWeight="500"', 90 + 1200),
        (2, 'load="1200" bruttoWeight="1300"', 1300),
        (2, 'load="1200" bruttoWeight="90"', 90 + 1200),
        (2, 'tareWeight="400" nettoWeight="600"', 1000),
        (2, 'nettoWeight="35"', 90 + 20 + 35),
        (2, 'tareWeight="110"', 90 + 70),
        (2, 'tareWeight="400"', 400),
        (3, 'totalWeight="1290"', 1290),
        (3, 'haulingWeight="1200"', 90 + 1200),
        (3, 'timetableWeight="1000" bruttoWeight="1290"', 1000),
    ],
)
def test_the_mass_that_a_formation_states_counts(tmp_path, version, stated, tonnes):
    wagon = '<vehicle id="wagon" length="15" tareWeight="20" nettoWeight="50"/>'
    scenario = stock(tmp_path, version, loco(version) + wagon, stated, ("loco", "wagon"))
    assert formation(scenario).mass == approx(tonnes * 1000)
    assert not said(scenario.warnings, "is not used")


def test_wagons_that_are_not_listed_have_a_resistance_and_their_length_is_missed(tmp_path):
    engine = loco(2, weights='bruttoWeight="90" resistanceFactor="2"')
    scenario = stock(tmp_path, 2, engine, 'load="1200"')
    assert formation(scenario).resistance[0] == approx(0.0015 * 1_290_000 * 9.80665)
    assert said(scenario.warnings, "much heavier than its vehicles")


@pytest.mark.parametrize(
    ("version", "key"), [(2, "vehicleFamilyRef"), (3, "basedOnTemplate"), (3, "belongsToParent")]
)
def test_a_vehicle_inherits_through_a_chain_of_templates(tmp_path, version, key):
    vehicles = f"""<vehicle id="own" {key}="batch" nettoWeight="5"/>
    <vehicle id="batch" {key}="loco" speed="108"/>"""
    vehicles += loco(version, weights=f'bruttoWeight="90" tareWeight="70" {key}="own"')
    train = formation(stock(tmp_path, version, vehicles, refs=("own",)))
    assert (train.length, train.mass, train.power) == (19, 75_000, 3e6)
    assert train.max_speed == approx(30)


@pytest.mark.parametrize("kind", ["parkingBrake", "handBrake"])
@pytest.mark.parametrize(
    ("version", "group", "tag"),
    [(2, "vehicleBrakes", "vehicleBrake"), (3, "brakes", "vehicleBrakes")],
)
def test_only_service_brakes_give_the_deceleration(tmp_path, version, group, tag, kind):
    brakes = f"""<{group}><{tag} brakeType="{kind}" meanDeceleration="0.1"/>
    <{tag} brakeType="compressedAir" airBrakeApplicationPosition="R" meanDeceleration="1.1"/>
    <{tag} brakeType="compressedAir" airBrakeApplicationPosition="P" meanDeceleration="0.8"/></{group}>"""
    scenario = stock(tmp_path, version, loco(version, brakes))
    assert formation(scenario).braking == 0.8
    assert said(scenario.assumptions, "the weakest, 0.8")
    assert not scenario.warnings


@pytest.mark.parametrize(
    ("old", "new"),
    [('meanDeceleration="0.5"', 'meanDeceleration="0.3"'), ('yValue="240000"', 'yValue="9000"')],
)
def test_an_edit_of_an_export_that_its_extension_overrules_is_warned_of(tmp_path, old, new):
    file = tmp_path / "written.railml"
    write_scenario(stock(tmp_path, 2, loco(2)), file)
    assert not read(file).warnings
    file.write_text(file.read_text().replace(old, new))
    assert said(read(file).warnings, "were edited")


def table(*rows):
    lines = "".join(f'<valueLine xValue="{v}"><values yValue="{f}"/></valueLine>' for v, f in rows)
    units = 'xValueUnit="km/h" yValueUnit="kN"'
    return f"<tractiveEffort><valueTable {units}>{lines}</valueTable></tractiveEffort>"


def effort_at(scenario, *speeds):
    return np.interp(speeds, *np.array(formation(scenario).tractive_effort).T).tolist()


@pytest.mark.parametrize("version", [2, 3])
def test_past_a_short_table_the_stated_power_limits_the_effort(tmp_path, version):
    short = table((0, 240), (36, 200))
    engine = loco(version, table=short if version == 2 else f"<details>{short}</details>")
    scenario = stock(tmp_path, version, engine)
    assert effort_at(scenario, 5, 15, 20, 40) == approx([220e3, 200e3, 3e6 / 20, 3e6 / 40])
    assert said(scenario.assumptions, "ends at 36 km/h", "3000 kW")


def test_without_a_stated_power_the_last_row_gives_it(tmp_path):
    engine = loco(2, table=table((0, 240), (36, 200))).replace('power="3000000"', "")
    scenario = stock(tmp_path, 2, engine)
    assert effort_at(scenario, 40) == approx([200e3 * 10 / 40])
    assert said(scenario.warnings, "ends at 36 km/h", "2000 kW")
