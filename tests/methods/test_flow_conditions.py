"""500 ml/min at 21 °C and 940 hPa are 430.74 ml/min at 0 °C and 1013.25 hPa."""

from datetime import date

import pytest
from django.core.exceptions import ValidationError

from certificates.quality import drift, found_off, impact, in_house
from instruments.standards import validity
from tests import build
from tests.certificates.test_dcc import parsed
from tests.imports.sitting import Sitting, column, into
from tests.methods import bases, bench
from tests.methods.bases import ACTUAL, GAS_U, NORMAL
from tests.studies.test_air_volume import FLOWS, entered

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:dsi_unit")
SHOWN = {"215": ("250", "216"), "430": ("500", "432")}


def converted_run(by, item=None, standard=None, **setup):
    item, standard = item or bases.meter(by, **NORMAL), standard or bases.reference(by, **ACTUAL)
    setup = GAS_U | {"gas": ("21", "940"), "auxiliary": [build.standard(by, "auxiliary", {}).pk]} | setup
    return bases.compared(by, item, standard, SHOWN, **setup)


def test_a_converted_reference_reaches_the_certificate_the_dcc_and_a_standard(technician, manager, client):
    client.force_login(technician)
    run = converted_run(technician)
    assert not bench.codes(run)
    assert [round(point["reference"], 2) for point in bases.points(run)] == [215.37, 430.74]
    text = bench.printed(run)
    assert "Results are flow at 0 °C and 1013.25 hPa, as the item shows it" in text
    assert "500.0 21 940 0.86148 430.7" in text
    assert "Standard, corrected ml/min" in text and "0.1 sccm · Flow at 0 °C and 1013.25 hPa" in text
    certificate = bases.issue(run, technician, manager)
    assert parsed(certificate)("//*[@refType='labcal_flowBasisStandard']//si:value") == ["0", "1013.25"]
    assert "Flow at 0 °C and 1013.25 hPa" in bench.page_text(
        client.get(f"/certificates/{certificate.pk}/correct/")
    )
    made = in_house.make_standard(
        by=technician,
        certificate=certificate,
        part_key="air-sccm.found",
        code="MFM-1",
        valid_until=date(2099, 1, 1),
        drift_percent="0.5",
    )
    assert made.editions.get().values.items() >= NORMAL.items()


def test_a_point_may_have_its_own_pressure_and_a_slip_in_it_is_questioned(technician):
    run = converted_run(technician)
    build.enter(run, technician, {"air-sccm.found.at-430-1.gas-pressure": "1034"})
    assert [round(point["reference"], 1) for point in bases.points(run)] == [215.4, 473.8]
    assert "implausible" in bench.codes(run)


def test_a_conversion_needs_the_gas_its_uncertainties_and_the_equipment(technician):
    with pytest.raises(ValidationError, match="so this is needed to convert"):
        converted_run(technician, gas_pressure_U="")
    run = converted_run(technician, gas=None, auxiliary=[])
    evaluation = build.evaluate(run)
    assert not evaluation.parts and "2 values are missing" in evaluation.problems[0]
    assert "gas-conditions" in bench.codes(run)


def test_litres_an_hour_are_compared_with_millilitres_a_minute(technician):
    item = bases.meter(technician, "l/h", range_to="60", resolution="0.01", **ACTUAL)
    run = bases.compared(technician, item, bases.reference(technician, **ACTUAL), {"30": ("500.1", "30.10")})
    assert bases.points(run)[0]["reference"] == pytest.approx(30.006)
    item = bases.meter(technician, "ml/min", **ACTUAL)
    standard = bases.reference(technician, unit="m3/h", range_to="0.02", **ACTUAL)
    run = bases.compared(technician, item, standard, {"500": ("0.0301", "500")})
    assert bases.points(run)[0]["reference"] == pytest.approx(501.6666667)
    assert bench.codes(run) == {"outside-certificate"}


@pytest.mark.parametrize(
    ("item", "standard", "said", "raised"),
    [
        ({}, {}, "flow at standard conditions was not stated", set()),
        ({}, ACTUAL, "The item’s basis was not stated", {"flow-basis"}),
        (NORMAL, {}, "was not stated, and nothing was converted", {"flow-basis"}),
        (NORMAL, NORMAL | {"range_to": None}, "Results are flow at 0 °C", {"unknown-range"}),
    ],
)
def test_what_is_not_stated_is_said(technician, item, standard, said, raised):
    meters = bases.meter(technician, "ml/min", **item), bases.reference(technician, **standard)
    run = bases.compared(technician, *meters, {"500": ("500", "501")})
    assert bases.points(run)[0]["reference"] == 500
    assert said in bench.printed(run) and bench.codes(run) == raised


def test_a_standard_unit_is_never_registered_as_actual_flow(technician):
    for add in (bases.meter, bases.reference):
        for stated in ({}, ACTUAL):
            with pytest.raises(ValidationError, match="State the conditions") as refusal:
                add(technician, unit="slpm", **stated)
            assert [name.rpartition(".")[2] for name in refusal.value.message_dict] == ["flow_basis"]


def corrections(size, **values):
    points = [{"indication": x, "correction": size * x / 100, "U": 1} for x in (100, 500)]
    return {
        "unit": "ml/min",
        "k": 2,
        "drift_percent": "0.5",
        "drift_source": "history",
        "points": points,
    } | values


def test_a_standards_new_basis_is_no_drift_and_earlier_drift_is_kept(technician, client):
    client.force_login(technician)
    standard = bases.reference(technician, **corrections(0))
    bases.certify(technician, standard, corrections(0.25), date(2022, 1, 1))
    latest = bases.certify(technician, standard, corrections(-14, **NORMAL), date(2024, 1, 1))
    assert validity.pin(latest)["drift_percent"] == "0.25"
    assert [one.basis_in_doubt for one in found_off.of_standard(standard)] == [True]
    (found,) = drift.of_standard(standard)
    assert [step.end for step in found.suggestion.steps] == [date(2022, 1, 1)]
    assert "N-2024-01-01 does not state the same flow basis" in bench.page_text(
        client.get(standard.get_absolute_url())
    )


def test_stating_a_basis_for_the_first_time_hides_no_drift(technician, manager, client):
    client.force_login(manager)
    standard = bases.reference(technician, **corrections(0))
    latest = bases.certify(technician, standard, corrections(3, **ACTUAL), date(2022, 1, 1))
    assert float(validity.pin(latest)["drift_percent"]) == 3
    assert [one.on_a_new_basis for one in drift.of_standard(standard)] == [[]]
    (matter,) = found_off.of_standard(standard)
    assert "Only one of the two certificates" in bench.page_text(client.get(matter.get_absolute_url()))


@pytest.mark.parametrize(
    ("stated", "percent", "is_off"),
    [
        (NORMAL | {"basis_temperature": "20"}, 7.3, False),
        (NORMAL | {"basis_temperature": "20"}, 12, True),
        (ACTUAL, 16, False),
    ],
)
def test_a_stated_change_of_basis_hides_no_more_than_it_can_explain(technician, stated, percent, is_off):
    """293.15/273.15 is 1.073."""
    standard = bases.reference(technician, **corrections(0, **NORMAL))
    bases.certify(technician, standard, corrections(percent, **stated), date(2022, 1, 1))
    assert bool(found_off.of_standard(standard)) == is_off


def test_an_instruments_first_stated_basis_is_no_drift_and_impact_follows_a_basis(technician, manager):
    item, standard = bases.meter(technician, "ml/min"), bases.reference(technician, **ACTUAL)
    bases.issue(bases.compared(technician, item, standard, SHOWN), technician, manager)
    channel = {"unit": "ml/min", "range_to": "1000", "resolution": "0.1", **NORMAL}
    bases.registry.change_instrument(by=technician, instrument=item, channels=[channel])
    second = bases.issue(converted_run(technician, item, standard, day="2025-09-01"), technician, manager)
    (found,) = drift.of_instrument(item)
    assert found.suggestion is None and found.on_a_new_basis == [second.number]

    edition = standard.editions.get()
    assert not any(one.changed for one in impact.analyse(edition, edition.values))
    revised, as_it_was = impact.analyse(edition, edition.values | NORMAL)
    assert revised.certificate == second and not as_it_was.changed
    assert [float(pair.revised.reference) for pair in revised.pairs] == [250, 500]


def test_impact_says_when_a_revised_basis_needs_conditions_that_the_run_lacks(technician, manager):
    standard = bases.reference(technician, **NORMAL)
    run = bases.compared(technician, bases.meter(technician, **NORMAL), standard, {"500": ("500", "501")})
    bases.issue(run, technician, manager)
    edition = standard.editions.get()
    actual = edition.values | ACTUAL | {"basis_temperature": None, "basis_pressure": None}
    (affected,) = impact.analyse(edition, actual)
    assert "needs the temperature and pressure of the gas" in affected.problems[0]


def test_a_log_of_standard_flow_fills_only_a_meter_of_standard_flow(technician, client):
    client.force_login(technician)
    setup = {"air-sccm_standard": bases.reference(technician, **ACTUAL).pk, "air-sccm_levels": "430", **GAS_U}
    run = build.open_run(
        technician,
        "flow-meter",
        bases.meter(technician, **NORMAL),
        build.setup("flow-meter", readings=3, **setup),
    )
    build.enter(
        run, technician, {"air-sccm.found.gas-temperature": "21", "air-sccm.found.gas-pressure": "940"}
    )

    def log(unit):
        rows = (f"09:00:{n:02},500.{n % 3},432.{n % 2}" for n in range(40))
        sitting = into(run, client, "\n".join([f"Time,Standard ({unit}),Meter (sccm)", *rows]))
        return sitting.confirm()

    assert "registered as showing actual flow" in log("sccm").text
    log("ml/min")
    assert [text[:3] for side in (0, 1) for text in column(run, "air-sccm.found.at-430-1", side)] == [
        *["500"] * 3,
        *["432"] * 3,
    ]


def test_a_register_gives_each_basis(technician, client):
    client.force_login(technician)
    owner = build.customer(name="Notional Works")
    content = (
        "Customer;Type;Make;Model;S/N;Gas;Unit;Full scale;Resolution;Flow basis;Standard temperature (°C);"
        "Standard pressure (hPa);Mass conditions;Mass factor;Absorption coefficient\n"
        "Notional Works;Flow meter;Acme;M;1;;SCCM;500;0,1;standard;21,1;1013,25;;;\n"
        "Notional Works;Flow meter;Acme;M;2;;m³/h;50;0,1;Actual flow;;;;;\n"
        "Notional Works;Ambient air analyser;Acme;O;3;O3;µg/m3;1000;1;;;;EU;2,00;304,39\n"
    )
    assert "3 records were imported" in Sitting(client, "/import/instruments/", content).confirm().text
    assert [one.channels.get().basis_in_words for one in owner.instruments.order_by("serial")] == [
        "Flow at 21.1 °C and 1013.25 hPa",
        "Actual flow",
        "1 nmol/mol = 2.00 µg/m³; 20 °C and 1013 hPa; absorption coefficient 304.39 atm⁻¹·cm⁻¹",
    ]


def test_an_air_volume_states_its_conditions(technician):
    assert "flow at standard conditions was not stated" in bench.printed(entered(technician))
    actual = entered(technician, air_temperature="31", air_pressure="940", **ACTUAL)
    assert "of the air in the meter. The air was at 31 °C, 940 hPa." in bench.printed(actual)
    own = {"meter": bases.reference(technician, **NORMAL).pk, "other_meter": "", "unit": "sccm"}
    values = FLOWS | {"time.minutes": "120", "time.resolution": "1", f"meter.s{own['meter']}.correction": "0"}
    assert "The volume is at 0 °C and 1013.25 hPa" in bench.printed(entered(technician, values, **own))
    for setup in ({"unit": "sccm"}, own | {"meter": bases.reference(technician, **ACTUAL).pk}):
        with pytest.raises(ValidationError, match="sccm is flow at standard conditions"):
            entered(technician, **setup)
