import pytest

from certificates import document, snapshot
from certificates.replacement import start_replacement
from tests import build
from tests.certificates.portables import EVERY_CHECK, Workshop
from tests.certificates.test_document import MM, assert_tidy
from tests.methods import bench, detectors
from tests.orders import boxes

ADJUSTED = {f"{key}_adjusted": True for key in detectors.KEYS}
# ISO/IEC 17025, 7.8.2.1, 7.8.4.1 and 7.8.6.2.
FIRST_PAGE = {
    "en": [
        "Calibration certificate",
        "Out of tolerance",
        "In tolerance",
        "Limitation of use",
        "Date of receipt",
        "Date of calibration",
        "Date of issue",
        "Place of work",
        "relate only to the item",
        "Page 1 of 2",
    ],
    "es": ["Certificado de calibración", "Página 1 de 2"],
}
ANYWHERE = {
    "en": [
        "Environmental conditions",
        "traceable",
        "coverage",
        "Decision rule (ILAC G8)",
        "Tolerance T agreed",
        "Adjusted: CO, H₂S, CH₄, O₂",
        "Deviations and observations",
        "Functional checks",
        "End of the certificate",
        "no part of the calibration",
        "mean of 3 readings",
    ],
    "es": ["ILAC G8", "JCGM 100"],
}


@pytest.mark.parametrize("language", ["en", "es"])
def test_an_adjusted_four_gas_detector_takes_two_pages(technician, manager, language):
    for gas, unit, top in (("CO", "ppm", "500"), ("H2S", "ppm", "100"), ("O2", "%vol", "25")):
        bench.scope(gas, unit, "0", top, cmc_percent="0.5")
    customer = build.customer(language=language)
    item = detectors.four_gas(customer=customer, recalibration_months=6)
    unit = boxes.Unit(item.serial, asset_tag="PLANT-0042")
    boxes.book(technician, customer, [unit], agreement=boxes.booking.Agreement(False), reference="PO-4500123")
    workshop = Workshop(technician, manager, functional_checks=EVERY_CHECK)
    room = build.standard(technician, "auxiliary", {}, description="Thermometer, hygrometer and barometer")
    shows = {"co-ppm.found.MIX": "71 72 73", "h2s-ppm.found.MIX": "NR", "ch4-lel.found.MIX": "OL"}
    setup = ADJUSTED | {"h2s-ppm_replaced": True, "auxiliary": [room.pk], "flow": "500"}
    setup |= {"work": "Inlet filter and battery replaced.", "deviations": "The room's door was open. " * 6}
    certificate = workshop.issue(item, shows, **setup)

    pdf = certificate.pdf.read()
    first, second = build.pdf_text(pdf)
    named = [
        item.serial,
        customer.name,
        "Fictionville",
        "Exampletown",
        "Quinn Manager",
        "LAB-PD",
        "PLANT-0042",
    ]
    assert [one for one in (*FIRST_PAGE[language], *named, "PO-4500123") if one not in first] == []
    assert [one for one in ANYWHERE[language] if one not in f"{first} {second}"] == []
    assert certificate.number in second and "<figure" not in document.html(certificate.snapshot)
    assert_tidy(pdf, 15 * MM)


def test_the_table_has_as_found_beside_as_left_and_a_replacement_names_the_cell(
    technician, manager, lab, unrendered
):
    workshop = Workshop(technician, manager)
    certificate = workshop.issue(shows={"co-ppm.found.MIX": "72"}, **{"co-ppm_adjusted": True})
    text = bench.words(document.html(certificate.snapshot))
    # T = 5 + 10 % of 100, and U = 2·√(0.5² + 1/12) = 1.15.
    assert "100.0 15.0 72.0 28.0 1.2 2 Fail 100.0 0.0 1.2 2 Pass" in text
    assert text.count("Not adjusted: as found") == 6

    run = start_replacement(technician, certificate, "A slip")
    keys = [f"co-ppm.adjusted.s{workshop.cylinders[1].pk}.reading.{number}" for number in (1, 2, 3)]
    build.enter(run, technician, dict.fromkeys(keys, "101"), "A slip")
    changes = snapshot.content_of(run, lab)["replaces"]["changes"]
    [change] = [one for one in changes if one["where"] == "Results"]
    assert change["what"] == "CO, 100.0 ppm"
    assert change["new"] == ["As left, Mean indication: 101.0", "As left, Correction: −1.0"]
