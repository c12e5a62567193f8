"""A CO₂ analyser that goes over range or does not respond, from the calculator to the customer's files."""

import numpy as np
import pytest

from certificates import formats
from certificates.portal.downloads import results_csv
from certificates.quality import impact
from instruments.runs.methods import curves
from labcal import metrology
from labcal.metrology.examples import cem
from tests import build
from tests.methods import bench
from tools.validators.dcc import faults


def test_a_level_without_a_reading_keeps_its_place_and_leaves_the_line():
    document = cem.qu007() | {"tolerance": {"absolute": "1"}}
    document["days"][1]["series"][1] = "no-response"
    result = metrology.calculate(document)
    assert [point.get("no_reading") for point in result["points"]] == [None, "no-response", None]
    assert [point["verdict"] for point in result["points"]] == ["pass", "fail", "pass"]
    assert result["outcome"] == "fail"
    low, high = (np.mean([np.array(day["series"][at], float) for day in document["days"]]) for at in (0, 2))
    assert result["slope"] == pytest.approx((high - low) / (140.18 - 19.99))

    document["days"][0]["series"][2] = "over-range"
    with pytest.raises(metrology.InputError, match="Fewer than two levels have readings"):
        metrology.calculate(document)
    document["days"][0]["series"][2] = ["14.02", "high"]
    with pytest.raises(metrology.InputError, match=r"days\.0\.series\.2\.1"):
        metrology.calculate(document)


def test_an_analyser_over_range_is_certified_as_such(technician, manager):
    run = bench.co2_run(technician, bench.analyser(rule="simple", tolerance_absolute="0.1"))
    top = run.setup["cylinders"][-1]
    build.enter(run, technician, {f"day1.adjustment.span.s{top}.before": "OL"})
    assert "Outcome as found Out of tolerance Outcome as left In tolerance" in bench.printed(run)

    build.enter(run, technician, {f"day2.s{top}.reading.4": "OL"})
    assert "adjustment" not in bench.codes(run)
    assert curves.compare(build.evaluate(run).data)["candidates"]
    certificate, text = bench.issued(run, technician, manager)
    [gas] = formats.outcome_of(certificate.snapshot).channels
    assert (str(gas.as_left), gas.reason) == ("Out of tolerance", "The indication went over range.")
    assert (float(gas.low), float(gas.high)) == (19.99, 60.06)
    assert text.count("140.18 Over range") == 2
    assert faults(certificate.xml.read()) == []

    rows = [line.split(",")[2:] for line in results_csv(certificate).decode().splitlines()]
    unread = ["over-range", "mmol/mol", "140.18", "", "", "", "", "1.00", "fail", "no"]
    assert [row[0] for row in rows if row[1:] == unread] == ["CO₂", "CO₂ before adjustment"]

    # At 199.5 mmol/mol the range no longer reaches the reference plus the tolerance, so the verdict goes.
    edition = run.editions.get(standard=top)
    component = edition.values["components"][0] | {"value": "199.5"}
    [affected] = impact.analyse(edition, edition.values | {"components": [component]})
    assert [pair.issued.kind for pair in affected.pairs if pair.verdict_changed] == ["over-range"] * 2
    assert not affected.beyond_U
