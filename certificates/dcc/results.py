"""The method, standards, conditions and printed figures."""

from collections.abc import Iterator
from decimal import Decimal

from django.utils.translation import gettext as _

from certificates import snapshot as snapshots
from certificates.dcc.basis import basis_conditions
from certificates.dcc.elements import (
    DCC,
    Element,
    identification,
    name,
    real,
    ref_type,
    software,
    words,
)
from certificates.dcc.tables import ROLES as ROLES
from certificates.dcc.tables import VERDICTS as VERDICTS
from certificates.dcc.tables import calibration_tables, table_of
from certificates.formats import Room, Snapshot
from instruments import gases
from instruments.runs.method import Part, methods
from instruments.standards import wording
from instruments.standards.pinned import PinnedStandard


def measurement_results(snapshot: Snapshot) -> Element:
    return DCC.measurementResults([_result(snapshot, part) for part in snapshots.parts_of(snapshot)])


def _result(snapshot: Snapshot, part: Part) -> Element:
    """Each stands alone, with its method, standards and conditions, as in PTB's examples."""
    method, accredited = snapshot["method"], snapshot["accredited"]
    standards = [_standard(standard) for standard in snapshot["data"]["pinned"]["standards"]]
    conditions = [*_adjustment(part), *_room(snapshot["conditions"]), *basis_conditions(part)]
    further = methods()[method["key"]].further_results(snapshots.data_of(snapshot), part)
    tables = [table_of(table, part, accredited) for table in further]
    tables[:0] = calibration_tables(part, accredited)
    in_lel = part.result["unit"] == "%LEL"
    return DCC.measurementResult(
        name(part.title),
        words("description", in_lel and _("Values are in per cent of the lower explosive limit (% LEL).")),
        DCC.usedMethods(
            DCC.usedMethod(
                name(method["title"]),
                words("description", method["description"]),
                DCC.norm(method["procedure"]),
                refType="basic_calibrationMethod",
            ),
            DCC.usedMethod(
                name(_("Expanded uncertainty")),
                DCC.norm("JCGM 100:2008"),
                refType="basic_methodMeasurementUncertainty",
            ),
        ),
        DCC.usedSoftware(software(snapshot["issue"]["software"])),
        DCC.measuringEquipments(standards) if standards else None,
        DCC.influenceConditions(conditions or [_unrecorded_room()]),
        DCC.results(tables),
    )


def _standard(standard: PinnedStandard) -> Element:
    matrix, source = standard["matrix"] if standard["kind"] == "cylinder" else "", standard["traceability"]
    return DCC.measuringEquipment(
        name(standard["description"] or standard["code"]),
        words(
            "description",
            *wording.certified_values(standard),
            matrix and _("Matrix: %(matrix)s") % {"matrix": gases.display(matrix)},
            source and _("Traceable to %(source)s") % {"source": source},
            _("valid until %(day)s") % {"day": standard["valid_until"]},
        ),
        DCC.identifications(
            identification("calibrationLaboratory", standard["code"], _("Lab code")),
            identification("manufacturer", standard["serial"], _("Serial number"), "basic_serialNumber"),
            identification(
                "other",
                standard["certificate_number"],
                _("Certificate issued by %(producer)s") % {"producer": standard["producer"]},
            ),
        ),
        ref_type("" if standard["kind"] == "auxiliary" else "basic_measurementStandard"),
    )


def _adjustment(part: Part) -> Iterator[Element]:
    if part.stage:
        yield DCC.influenceCondition(
            name(_("Adjustment")), DCC.status(f"{part.stage}Adjustment"), DCC.data(words("text", part.title))
        )


def _unrecorded_room() -> Element:
    """PTB's Schematron wants every result to speak of its conditions."""
    return DCC.influenceCondition(
        name(_("Environmental conditions")), DCC.data(words("text", _("Not recorded.")))
    )


def _room(days: list[Room]) -> Iterator[Element]:
    for key, title, unit, kind in (
        ("temperature", _("Temperature"), "°C", "basic_temperature"),
        ("humidity", _("Relative humidity"), "%", "basic_humidityRelative"),
        ("pressure", _("Pressure"), "hPa", ""),
    ):
        read = [
            (f"{room['day'] or '–'}, {word}", air[key])
            for room in days
            for word, air in ((_("start"), room["start"]), (_("end"), room["end"]))
            if key in air
        ]
        if values := sorted((value for _when, value in read), key=Decimal):
            data = DCC.data(
                real("quantity", _("Lowest"), values[0], unit, kind and f"{kind}Min"),
                real("quantity", _("Highest"), values[-1], unit, kind and f"{kind}Max"),
                [real("quantity", when, value, unit) for when, value in read],
            )
            yield DCC.influenceCondition(name(title), data, ref_type(kind))
