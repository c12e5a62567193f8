"""Instruments and standards that suit the worked examples, and ways to read what a run prints."""

import html
import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

from certificates import document, snapshot
from instruments.runs.evaluation import Evaluation
from instruments.standards.models import ScopeEntry
from labcal.accounts.models import Lab
from labcal.metrology.examples import cem, insht, invented
from labcal.site.demo import calibrations
from tests import build

DAY = date.fromisoformat(build.DAY)


def analyser(unit="%vol", range_to="20", resolution="0.01", rule="", **tolerance):
    channel = build.channel("CO2", unit, range_to, resolution, **tolerance)
    return build.instrument(channel, kind="co2-analyser", model="Infra 20", decision_rule=rule)


def cylinders(by, references, **fields):
    return [
        build.cylinder(by, one["value"], one["U"], gas="CO2", unit="mmol/mol", **fields) for one in references
    ]


def co2_run(by, item=None, **setup):
    gases = cylinders(by, cem.qu007()["references"])
    return calibrations.co2_example(by=by, instrument=item or analyser(), cylinders=gases, day=DAY, **setup)


def scope(gas, unit, low, high, **cmc):
    numbers = {name: Decimal(value) for name, value in {"range_from": low, "range_to": high, **cmc}.items()}
    ScopeEntry.objects.create(gas=gas, unit=unit, valid_from="2020-01-01", **numbers)


def issued(run, technician, manager):
    """The signed document and its text."""
    certificate = build.sign(build.submit(run, technician), manager)
    return certificate, " ".join(build.pdf_text(certificate.pdf.read()))


def non_linear_run(by, item=None, **setup):
    gases = cylinders(by, invented.non_linear_co2()["references"])
    item = item or analyser("mV", "1200", "0.1")
    return calibrations.non_linear_example(by=by, instrument=item, cylinders=gases, day=DAY, **setup)


def bracket(by):
    return cylinders(by, [invented.bracketing()[end]["reference"] for end in ("low", "high")])


def bracketing_run(by, item=None, **setup):
    return calibrations.bracketing_example(
        by=by, instrument=item or analyser(), cylinders=bracket(by), day=DAY, **setup
    )


def meter(rule="", **tolerance):
    channel = build.channel("Air", "ml/min", "6000", "0.01", **tolerance)
    return build.instrument(channel, kind="flow-meter", model="Bubble", decision_rule=rule)


def reference_meter(by, unit="ml/min"):
    return build.standard(
        by,
        "reference-instrument",
        {"gas": "Air", "unit": unit, "range_to": "6000", **insht.flow_meter()["standard"]},
    )


def flow_run(by, item=None, **setup):
    return calibrations.flow_example(
        by=by, instrument=item or meter(), standard=reference_meter(by), day=DAY, **setup
    )


def ozone_analyser(rule="", **tolerance):
    channel = build.channel("O3", "nmol/mol", "500", "0.1", **tolerance)
    return build.instrument(channel, kind="ambient-analyser", model="Ozone 5", decision_rule=rule)


def photometer(by, gas="O3", unit="nmol/mol"):
    """Its correction is 0.2 % of its indication, and its U is 4 nmol/mol throughout."""
    points = [{"indication": x, "correction": c, "U": "4"} for x, c in (("0", "0"), ("500", "1"))]
    values = {"gas": gas, "unit": unit, "k": "2", "drift_percent": "0.3", "points": points}
    return build.standard(by, "reference-instrument", values)


def ozone_run(by, item=None, **setup):
    return calibrations.ozone_example(
        by=by, instrument=item or ozone_analyser(), standard=photometer(by), day=DAY, **setup
    )


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", markup)).split())


def page_text(response):
    assert response.status_code == 200
    return words(response.text)


def printed(run):
    """The text of the run's document, without the cost of a PDF."""
    return words(document.html(snapshot.content_of(run, Lab.current())))


def codes(run):
    return {found.code for found in build.evaluate(run).findings}


def fill(run, by, grid, texts):
    """Types into one grid in the order of entry. A dash skips a cell."""
    keys = [key for key, place in build.evaluate(run).worksheet.places.items() if place.grid.key == grid]
    build.enter(run, by, {key: text for key, text in zip(keys, texts.split(), strict=False) if text != "-"})


def evaluated(data, count):
    """As it was when only the first values had been typed."""
    keys = data.filled(Evaluation(data).worksheet.places)[:count]
    return Evaluation(replace(data, values={key: data.values[key] for key in keys}))
