import re

import pytest
from django.core.exceptions import ValidationError

from instruments.runs import opening
from instruments.standards.models import ScopeEntry
from tests import build


def printed(part, *names):
    return [tuple(point["reported"][name] for name in names) for point in part.points]


def test_the_published_example_on_its_certificate(certificate):
    pages = build.pdf_text(certificate.pdf.read())
    text = " ".join(pages)
    assert "47.0 48.8 −1.8 2.2 2" in text
    assert "98.0 98.7 −0.7 2.1 2" in text
    for number, page in enumerate(pages, 1):
        assert f"{certificate.number} Page {number} of {len(pages)}" in page
    assert "End of the certificate" in pages[-1]
    assert "Next calibration" not in text
    assert "LC-0000" not in text


def test_two_gases_and_an_adjustment_on_one_certificate(technician, manager):
    item = build.instrument(build.channel(), build.channel("H2S"))
    monoxide = [build.cylinder(technician, value) for value in build.CO_READINGS]
    sulphide = [build.cylinder(technician, value, gas="H2S") for value in build.CO_READINGS]
    run = build.detector_run(
        technician, item, monoxide, **{"h2s-ppm_cylinders": [one.pk for one in sulphide]}
    )
    found = build.detector_values(sulphide, "h2s-ppm.found")
    high = {key: "110" for key in found if f"s{sulphide[2].pk}." in key and ".zero." not in key}
    build.enter(run, technician, found | high)
    assert "adjustment" in [finding.code for finding in build.evaluate(run).findings]

    opening.change_setup(by=technician, run=run, setup=run.setup | {"h2s-ppm_adjusted": True})
    build.enter(run, technician, build.detector_values(sulphide, "h2s-ppm.adjusted"))

    assert [finding for finding in build.evaluate(run).findings if not finding.note] == []
    text = " ".join(build.pdf_text(build.sign(build.submit(run, technician), manager).pdf.read()))
    carbon, before, after = re.split("H₂S as (?:found|left) Reference value", text)
    assert "98.7 −0.7 2.1" in carbon
    assert "110.0 −12.0 2.1" in before
    assert "98.7 −0.7 2.1" in after


def test_cylinders_scope_and_tolerance_in_other_units(technician):
    ScopeEntry.objects.create(
        gas="CO",
        unit="%vol",
        range_from="0.001",
        range_to="0.005",
        cmc_absolute="0.00031",
        valid_from="2020-01-01",
    )
    cylinders = [build.cylinder(technician, "0")]
    cylinders += [build.cylinder(technician, value, "0.002", unit="mmol/mol") for value in ("0.047", "0.098")]
    item = build.instrument(build.channel(tolerance_absolute="4"), decision_rule="guarded")

    (part,) = build.evaluate(build.detector_run(technician, item, cylinders)).parts

    assert printed(part, "correction", "U") == [("0.00", "0.59"), ("-1.8", "3.1"), ("-0.7", "2.1")]
    assert [point["in_scope"] for point in part.points] == [False, True, False]
    # 1.8 > 4 − 3.1, and 0.7 ≤ 4 − 2.1.
    assert [point["verdict"] for point in part.points] == ["pass", "fail", "pass"]


def test_percent_lel_needs_the_explosive_limit(technician):
    methane = build.cylinder(technician, "2.20", "0.044", gas="CH4", unit="%vol")
    setup = build.detector_setup([], **{"ch4-lel_cylinders": [methane.pk]})
    with pytest.raises(ValidationError, match="cannot be converted to % LEL"):
        build.open_run(technician, "gas-detector", build.instrument(build.channel("CH4", "%LEL")), setup)

    item = build.instrument(build.channel("CH4", "%LEL", explosive_limit="4.4"))
    run = build.open_run(technician, "gas-detector", item, setup)
    build.enter(run, technician, {f"ch4-lel.found.s{methane.pk}.reading.{number}": "52" for number in (1, 2)})

    # 2.20/4.4 is 50 % LEL with U = 1.0; 2·√(0.5² + 1/12) = 1.15.
    assert printed(build.evaluate(run).parts[0], "correction", "U") == [("-2.0", "1.2")]


def test_a_point_may_have_its_own_resolution(draft, technician):
    build.enter(draft, technician, {f"co-ppm.found.s{draft.setup['co-ppm_cylinders'][0]}.resolution": "0.1"})
    # 2·√(0.1²/3 + 0.1²/12) = 0.129.
    assert printed(build.evaluate(draft).parts[0], "U") == [("0.13",), ("2.2",), ("2.1",)]
