"""M·p/(R·T) is 2.66256 for SO₂ at 20 °C and 101.3 kPa, and 1.14488 for CO at 25 °C and 101.325 kPa."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from instruments.runs.models import MethodSettings
from instruments.studies import span_log, span_period
from tests import build
from tests.certificates.test_dcc import parsed
from tests.imports.sitting import into, stepped_log
from tests.methods import bases, bench

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:dsi_unit")
CO_FACTOR = 28.010 * 101.325 / (8.314462618 * 298.15)


def analyser(by, gas="SO2", **stated):
    usual = {"unit": "ug/m3", "range_to": "1000", "resolution": "0.1"}
    return bases.register(by, "ambient-analyser", gas=gas, **usual | stated)


@pytest.mark.parametrize(
    ("stated", "said"),
    [
        ({"mass_conditions": "european"}, "1 nmol/mol = 2.6626 µg/m³; 20 °C and 1013 hPa"),
        (
            {"mass_conditions": "european", "mass_factor": "2.66"},
            "1 nmol/mol = 2.66 µg/m³; 20 °C and 1013 hPa",
        ),
        ({"mass_factor": "2.86", "unit": "mg/m³"}, "1 µmol/mol = 2.86 mg/m³"),
        (
            {"basis_temperature": "0", "basis_pressure": "1013.25"},
            "1 nmol/mol = 2.8582 µg/m³; 0 °C and 1013.25 hPa",
        ),
    ],
)
def test_an_analyser_is_registered_with_conditions_or_its_factor(technician, stated, said):
    assert analyser(technician, **stated).channels.get().basis_in_words == said


@pytest.mark.parametrize(
    ("stated", "field"),
    [
        ({}, "mass_conditions"),
        ({"mass_conditions": "own", "basis_temperature": "20"}, "basis_pressure"),
        (
            {"mass_conditions": "own", "basis_temperature": "293", "basis_pressure": "1013"},
            "basis_temperature",
        ),
        (
            {"mass_conditions": "us", "basis_temperature": "20", "basis_pressure": "1013.25"},
            "basis_temperature",
        ),
        ({"mass_conditions": "us", "mass_factor": "2.66"}, "mass_factor"),
        ({"mass_factor": "0.376"}, "mass_factor"),
        ({"mass_conditions": "us", "molar_mass": "46"}, "molar_mass"),
        ({"mass_conditions": "us", "gas": "Xylene"}, "molar_mass"),
        ({"mass_conditions": "us", "unit": "ppb"}, "mass_conditions"),
        ({"mass_conditions": "us", "flow_basis": "actual"}, "flow_basis"),
        ({"mass_conditions": "us", "ozone_coefficient": "308"}, "ozone_coefficient"),
    ],
)
def test_a_basis_that_cannot_be_is_refused_at_its_field(technician, stated, field):
    with pytest.raises(ValidationError) as refusal:
        analyser(technician, **stated)
    assert list(refusal.value.message_dict) == [f"channels.0.{field}"]


def test_a_detector_in_mass_units_from_cylinder_to_corrected_reading(technician, manager, client):
    client.force_login(technician)
    bench.scope("CO", "ppm", "47", "98", cmc_absolute="3")
    MethodSettings.objects.create(
        method="gas-detector",
        set_by=manager,
        values={"extra_terms": [{"name": "Line", "u": "0.5", "unit": "ppm"}]},
    )
    agreed = {"decision_rule": "simple", "agreed_on": "2020-01-01"}
    stated = {"gas": "CO", "unit": "mg/m3", "mass_conditions": "us", "tolerance_absolute": "10"}
    item = bases.register(technician, "gas-detector", agreed, range_to="120", resolution="1", **stated)
    cylinders = [build.cylinder(technician, value) for value in build.CO_READINGS]
    setup = {
        "co-mg-m3_cylinders": [one.pk for one in cylinders],
        "readings": 10,
        "stabilisation_seconds": 180,
    }
    run = build.open_run(technician, "gas-detector", item, build.setup("gas-detector", **setup))
    build.enter(run, technician, build.detector_values(cylinders, "co-mg-m3.found"))

    zero, low, top = bases.points(run)
    assert [low["reference"], top["reference"]] == pytest.approx([47 * CO_FACTOR, 98 * CO_FACTOR], rel=5e-5)
    sizes = {row["term"]: row["u"] for row in top["budget"]}
    assert (sizes["reference"], sizes["extra-0"]) == pytest.approx((CO_FACTOR, CO_FACTOR / 2), rel=1e-3)
    assert [point["in_scope"] for point in (zero, low, top)] == [False, True, True]
    assert (top["reported"]["U"], low["verdict"], top["verdict"]) == ("3.5", "pass", "fail")
    said = "at 25 °C and 1013.25 hPa. With a molar mass of 28.010 g/mol, 1 µmol/mol = 1.1449 mg/m³."
    assert said in bench.printed(run)

    certificate = bases.issue(run, technician, manager)
    find = parsed(certificate)
    assert find("//*[@refType='labcal_massBasis']//si:value") == ["1.1449", "28.010", "25", "1013.25"]
    assert r"\milli\gram\metre\tothe{-3}" in find("//si:unitXMLList")
    asked = {"part": "co-mg-m3.found", "indication": "98.7"}
    page = bench.page_text(client.get(f"/certificates/{certificate.pk}/correct/", asked))
    assert "(112.2 ± 3.5) mg/m³" in page and "1 µmol/mol = 1.1449 mg/m³" in page


def test_an_ozone_analyser_in_mass_units_against_a_photometer(technician):
    """The photometer's correction is 0.2 %, and its U is 4 nmol/mol."""
    bench.scope("O3", "nmol/mol", "0", "250.5", cmc_percent="1")
    item = analyser(technician, "O3", mass_conditions="european", mass_factor="2.00")
    shown = {"0": ("0", "0.4"), "500": ("250", "498"), "750": ("400", "799")}
    run = bases.compared(technician, item, bench.photometer(technician), shown, method="transfer-standard")
    _zero, middle, top = bases.points(run)
    assert (middle["reference"], middle["correction"], middle["budget"][0]["u"]) == pytest.approx((501, 3, 4))
    assert (middle["in_scope"], top["in_scope"]) == (True, False)
    (off,) = (found.message for found in build.evaluate(run).findings if found.code == "off-nominal")
    assert "more than 30 µg/m³ from the nominal 750 µg/m³" in off
    assert "by the analyser’s own factor: 1 nmol/mol = 2.00 µg/m³" in bench.printed(run)


def test_span_checks_in_mass_units_print_the_factor(technician):
    item = analyser(technician, mass_conditions="european")
    log = span_log.start_log(by=technician, instrument=item, gas="SO2", standard_percent=Decimal(2))
    checks = [span_log.NewCheck(date(2025, 1, day), Decimal(800), Decimal(798 + day)) for day in (1, 2, 3)]
    for check in checks:
        span_log.add_check(by=technician, log=log, check=check)
    setup = span_period.report_setup(log, date(2025, 1, 1), date(2025, 1, 31))
    run = build.open_run(technician, "span-checks", item, setup)
    assert build.evaluate(run).parts[0].result["instrument_percent"] == pytest.approx(1.96 / 8)
    assert "1 nmol/mol = 2.6626 µg/m³" in bench.printed(run)


def test_a_log_fills_a_run_only_in_the_unit_of_the_display(technician, client):
    client.force_login(technician)
    item = bases.register(
        technician, "gas-detector", gas="CO", unit="mg/m3", mass_factor="1.16", range_to="120", resolution="1"
    )
    cylinder = build.cylinder(technician, "50")
    setup = {"co-mg-m3_cylinders": [cylinder.pk], "readings": 3, "stabilisation_seconds": 180}
    run = build.open_run(technician, "gas-detector", item, build.setup("gas-detector", **setup))

    def imported(unit):
        return into(run, client, stepped_log([0, 58], head=f"Time,CO ({unit})", line="{value:.0f}")).confirm()

    assert "is in ppm, which cannot be converted to mg/m³" in imported("ppm").text
    imported("mg/m^3")
    assert bases.points(run)[0]["mean"] == bases.points(run)[0]["reference"] == 58
