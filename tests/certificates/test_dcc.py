import sys
from decimal import Decimal

import pytest
from dsi_unit import DsiUnit
from lxml import etree

from certificates import dcc
from certificates.dcc.elements import NAMESPACES, UNITS
from instruments.runs.models import MethodSettings
from labcal.accounts.models import Lab
from labcal.metrology import units
from tests import build
from tests.certificates import steps
from tests.methods import bench, diluting
from tools.validators.dcc import faults

pytestmark = [
    pytest.mark.usefixtures("unrendered"),
    pytest.mark.skipif(sys.version_info >= (3, 14), reason="The package with PTB's schema stops at 3.13"),
    # dsiunits warns of a spelling that it uses inside itself.
    pytest.mark.filterwarnings("ignore::DeprecationWarning:dsi_unit"),
]
ERROR = "//dcc:quantity[@refType='basic_measurementError']"


def parsed(certificate):
    """A finder of texts, once what the schema does not check is checked."""
    root = etree.fromstring(certificate.xml.read())

    def find(path, within=root):
        return [getattr(one, "text", one) for one in within.xpath(path, namespaces=NAMESPACES)]

    assert all(DsiUnit(unit).valid for unit in set(find("//si:unit | //si:unitXMLList")))
    for table in root.iterfind(".//dcc:list", NAMESPACES):
        lists = find(".//*[contains(name(), 'XMLList')][not(*)][name() != 'si:unitXMLList']", table)
        assert len({len(text.split()) for text in lists}) == 1
    values = " ".join(find("//si:valueXMLList")).split()
    assert not [value for value in values if value.startswith("-") and not Decimal(value)]
    assert faults(certificate.xml.read()) == []
    return find


def named(title):
    return f"//dcc:quantity[dcc:name/dcc:content='{title}']/si:realListXMLList"


def test_the_validators_refuse_a_damaged_certificate(certificate):
    content = certificate.xml.read()
    assert faults(content) == []
    [fault, *_others] = faults(content.replace(b">ES<", b">Spain<"))
    assert fault.startswith("schema:")
    unlettered = faults(content.replace(b"<dcc:release>v", b"<dcc:release>"))
    assert {fault.split(":")[0] for fault in unlettered} == {"dcc.svrl", "dcc.sch"}


@pytest.mark.parametrize("name", sorted(units.UNITS))
def test_every_unit_has_its_true_size_in_d_si(name):
    unit = units.UNITS[name]
    base = {
        units.AMOUNT_FRACTION: r"\mole\mole\tothe{-1}",
        units.FLOW: r"\litre\minute\tothe{-1}",
        units.EXPLOSIVE_LIMIT: r"\percent",
        units.MASS_CONCENTRATION: r"\gram\metre\tothe{-3}",
        units.SIGNAL: r"\milli\volt",
    }[unit.kind]
    assert DsiUnit(base).get_scale_factor(DsiUnit(UNITS[name])) == pytest.approx(float(unit.factor))


def test_the_co_example_has_errors_opposite_to_its_corrections(certificate):
    find = parsed(certificate)
    assert find(f"{named('Correction')}/si:valueXMLList") == ["0.00 -1.8 -0.7"]
    assert find(f"{ERROR}/*/si:valueXMLList") == ["0.00 1.8 0.7"]
    assert find(f"{ERROR}/*/si:unitXMLList") == [r"\micro\mole\mole\tothe{-1}"]
    assert find(f"{ERROR}//si:expandedMUXMLList/*")[:3] == ["0.59 2.2 2.1", "2 2 2", "0.95 0.95 0.95"]
    assert find("//dcc:quantity[@refType='basic_measuredValue']//si:valueXMLList") == ["0.00 48.8 98.7"]
    assert find("//dcc:quantity[@refType='basic_temperatureMax']//si:value") == ["21.5"]
    assert len(find("//dcc:measuringEquipment[@refType='basic_measurementStandard']")) == 3
    assert find("//dcc:uniqueIdentifier | //dcc:countryCodeISO3166_1") == ["ES", certificate.number]
    assert not find("//*[@refType='basic_isInCMC' or @refType='basic_conformity']")
    assert dcc.xml(certificate.snapshot) == certificate.xml.read()


def test_verdicts_scope_adjustment_and_replacement_are_stated(technician, manager):
    Lab.objects.update(is_demo=True, decimal_mark=",", country="")
    bench.scope("CO", "ppm", "5", "500", cmc_percent="1")
    item = build.instrument(build.channel(tolerance_absolute="3"), decision_rule="non-binary")
    cylinders = [build.cylinder(technician, value) for value in build.CO_READINGS]
    run = build.detector_run(technician, item, cylinders, **{"co-ppm_adjusted": True})
    build.enter(run, technician, build.detector_values(cylinders, "co-ppm.adjusted"))
    original = build.sign(build.submit(run, technician), manager)
    find = parsed(steps.replace(original, technician, manager, "A slip"))
    assert find("//dcc:status") == ["beforeAdjustment", "afterAdjustment"]
    # T − U is 2.41, 0.8 and 0.9, against errors of 0, 1.8 and 0.7.
    assert find("//dcc:conformityXMLList") == ["pass conditionalPass pass"] * 2
    assert find("//*[@refType='basic_acceptanceLimitLower']//si:valueXMLList")[0] == "-2.41 -0.8 -0.9"
    assert find(f"{ERROR}//dcc:validXMLList") == ["false true true"] * 2
    assert find("//dcc:replacedUniqueIdentifier") == [original.number]
    assert find("//dcc:previousReport/dcc:value") == [original.xml.sha256]
    assert "\nA slip" in find("//*[@refType='basic_revision']/dcc:declaration/*")[0]
    assert "SPECIMEN" in find("//dcc:statement/dcc:name/*")
    assert find("//dcc:countryCodeISO3166_1 | //dcc:countryCode") == ["ES"]
    assert "The laboratory gave none. The code is that of its time zone." in find("//dcc:declaration/*")


def test_students_coverage_is_stated_as_printed(technician, manager):
    values = {"coverage": "student", "probability": "0.99"}
    MethodSettings.objects.create(method="gas-detector", values=values, set_by=manager)
    find = parsed(steps.issue(technician, manager))
    assert find(f"{ERROR}//si:coverageProbabilityXMLList") == ["0.99 0.99 0.99"]
    # At zero the degrees of freedom are infinite, so k is the normal distribution's.
    [factors] = find(f"{ERROR}//si:coverageFactorXMLList | {named('Correction, k')}/si:valueXMLList")
    assert factors.split()[0] == "2.58"


def test_users_text_stays_text(technician, manager):
    text = "</dcc:content> &amp; <!-- ]]> \x0b\x1b\uffff Ñ"
    item = build.instrument(customer=build.customer(name=text), serial=f" {text} ", model="\x07")
    find = parsed(steps.issue(technician, manager, item, remarks=text, place=text))
    assert find("//dcc:customer/dcc:name/*") == ["</dcc:content> &amp; <!-- ]]>     Ñ"]
    assert find("//dcc:performanceLocation") == ["other"]


def test_the_co2_line_is_kept_apart_from_the_error_of_the_display(technician, manager):
    certificate = build.sign(build.submit(bench.co2_run(technician, unit="mmol/mol"), technician), manager)
    find, printed = parsed(certificate), certificate.snapshot["parts"][0]["result"]["reported"]
    assert len(find(ERROR)) == 1
    [stated] = find(f"{named('Error left by the line')}//si:valueExpandedMUXMLList")
    [factors] = find(f"{named('Error left by the line')}//si:coverageFactorXMLList")
    # QU-007's equation 30, which is for k = 2, to two digits.
    doubled = [2 * float(U) / float(k) for U, k in zip(stated.split(), factors.split(), strict=True)]
    assert doubled == pytest.approx([0.109, 0.145, 0.257], abs=0.0055)
    assert find(f"{named('Slope m')}/si:valueXMLList") == [printed["slope"]]
    assert find(f"{named('Span, after')}/si:valueXMLList") == ["14.02"] * 3


def test_a_raw_signal_has_a_curve_and_no_corrections(technician, manager):
    find = parsed(build.sign(build.submit(bench.non_linear_run(technician), technician), manager))
    assert not find(ERROR)
    assert find(f"{named('Mean indication y')}/si:unitXMLList") == [r"\milli\volt"]
    assert find(f"{named('Covariance with b2')}/si:valueXMLList")


def test_flow_and_ozone_have_their_units_and_a_report_has_no_dcc(technician, manager):
    flow, ozone, sample = (
        build.sign(build.submit(run(technician), technician), manager)
        for run in (bench.flow_run, bench.ozone_run, bench.bracketing_run)
    )
    assert parsed(flow)(f"{ERROR}/*/si:unitXMLList") == [r"\milli\litre\minute\tothe{-1}"]
    assert parsed(flow)(f"{named('U relative to the reading')}/*") == ["1.7", r"\percent"]
    assert parsed(ozone)(f"{ERROR}/*/si:unitXMLList") == [r"\nano\mole\mole\tothe{-1}"]
    assert sample.xml is None and not sample.has_label


def test_a_point_with_few_degrees_of_freedom_has_its_own_coverage(technician, manager):
    MethodSettings.objects.create(method="gas-detector", values={"coverage": "auto"}, set_by=manager)
    cylinders = [build.cylinder(technician, value, "0.01") for value in build.CO_READINGS]
    run = build.detector_run(technician, None, cylinders, readings=3, filled=False)
    cells = build.evaluate(run).worksheet.places
    values = {key: text for key, text in build.detector_values(cylinders).items() if key in cells}
    scattered = (f"co-ppm.found.s{cylinders[1].pk}.reading.{number}" for number in (1, 2, 3))
    build.enter(run, technician, values | dict(zip(scattered, ("42", "47", "52"), strict=True)))
    find = parsed(build.sign(build.submit(run, technician), manager))
    _U, k, probability, distribution = (text.split()[:2] for text in find(f"{ERROR}//si:expandedMUXMLList/*"))
    # JCGM 100, table G.2: two degrees of freedom at 95.45 %.
    assert (k, probability, distribution) == (["2", "4.53"], ["0.95", "0.9545"], ["normal", "student-t"])


def stated(find, kind, element):
    return find(f"//dcc:statement[@refType='{kind}']/{element}")


def test_a_partial_calibration_is_no_pass_and_zero_has_no_verdict(technician, manager):
    channels = [build.channel(gas, tolerance_percent="10") for gas in ("CO", "H2S")]
    item = build.instrument(*channels, decision_rule="simple")
    find = parsed(steps.issue(technician, manager, item, **{"h2s-ppm_left_out": "No gas in stock."}))
    assert stated(find, "labcal_outcomeAsLeft", "dcc:convention") == ["in-tolerance partial"]
    assert stated(find, "labcal_outcomeAsLeft", "dcc:conformity") == []
    assert stated(find, "labcal_channelAsLeft", "dcc:convention") == ["in-tolerance", "not-calibrated"]
    assert stated(find, "labcal_notCalibrated", "dcc:declaration/*") == ["No gas in stock."]
    assert "not calibrated for H₂S" in stated(find, "labcal_use", "dcc:declaration/*")[0]
    assert [Decimal(end) for end in stated(find, "basic_validityRange", "/si:value")] == [0, 98]
    assert find(f"{ERROR}/*/si:valueXMLList") == ["0.00 1.8 0.7"]
    assert find("//dcc:conformityXMLList") == ["pass pass"]
    assert find("//dcc:list[.//dcc:conformityXMLList]/*[1]//si:valueXMLList") == ["47.0 98.0"]


def test_a_point_without_a_reading_is_stated_and_fails_the_item(technician, manager):
    item = build.instrument(build.channel(tolerance_absolute="1"), decision_rule="simple")
    cylinders = [build.cylinder(technician, value) for value in build.CO_READINGS]
    run = build.detector_run(technician, item, cylinders, filled=False)
    top = f"co-ppm.found.s{cylinders[2].pk}.reading."
    values = {key: text for key, text in build.detector_values(cylinders).items() if top not in key}
    build.enter(run, technician, values | {f"{top}1": "OL"})
    find = parsed(build.sign(build.submit(run, technician), manager))
    unread = "//dcc:result[@refType='labcal_noReading']"
    assert [Decimal(value) for value in find(f"{unread}//si:valueXMLList")] == [98]
    assert find(f"{unread}//dcc:charsXMLList") == ["over-range"]
    assert find(f"{ERROR}/*/si:valueXMLList") == ["0.00 1.8"]
    assert stated(find, "labcal_outcomeAsFound", "dcc:conformity") == ["fail"]
    assert stated(find, "labcal_outcomeAsLeft", "dcc:convention") == ["out-of-tolerance"]


def test_a_converters_efficiency_is_marked_as_outside_the_scope(lab, technician, manager):
    bench.scope("NO", "nmol/mol", "0", "1000", cmc_percent="1")
    run = diluting.open_run(technician, diluting.shelf(technician), diluting.analyser("NO", "NOx"))
    build.enter(run, technician, diluting.values_of(run, diluting.converting("0.99")))
    find = parsed(build.sign(build.submit(run, technician), manager))
    [marks] = find("//dcc:quantity[dcc:name/dcc:content='Efficiency']//dcc:validXMLList")
    assert set(marks.split()) == {"false"}
