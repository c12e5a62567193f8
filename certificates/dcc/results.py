"""The method, standards, conditions and printed figures."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from django.utils.translation import gettext as _

from certificates import snapshot as snapshots
from certificates.dcc.elements import (
    DCC,
    IN_SCOPE,
    SI,
    Element,
    identification,
    name,
    real,
    reals,
    ref_type,
    words,
)
from certificates.formats import Room, Snapshot
from instruments import gases
from instruments.runs.method import Part, methods
from instruments.runs.printed import Figures, Table
from instruments.standards import wording
from instruments.standards.pinned import PinnedStandard

ROLES = {
    "reference": "basic_referenceValue",
    "indication": "basic_measuredValue",
    "error": "basic_measurementError",
}
VERDICTS = {
    "pass": "pass",
    "conditional-pass": "conditionalPass",
    "conditional-fail": "conditionalFail",
    "fail": "fail",
}


def measurement_results(snapshot: Snapshot) -> Element:
    return DCC.measurementResults([_result(snapshot, part) for part in snapshots.parts_of(snapshot)])


def _result(snapshot: Snapshot, part: Part) -> Element:
    """Each stands alone, with its method, standards and conditions, as in PTB's examples."""
    method, accredited = snapshot["method"], snapshot["accredited"]
    standards = [_standard(standard) for standard in snapshot["data"]["pinned"]["standards"]]
    conditions = [*_adjustment(part), *_room(snapshot["conditions"])]
    further = methods()[method["key"]].further_results(snapshots.data_of(snapshot), part)
    tables = [_table(table, part, accredited) for table in further]
    if part.points:
        tables.insert(0, _table(_corrections(part), part, accredited, _conformity(part)))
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
        DCC.measuringEquipments(standards) if standards else None,
        DCC.influenceConditions(conditions) if conditions else None,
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


def _printed(part: Part, key: str) -> list[str]:
    return [str(point["reported"].get(key)) for point in part.points]


def _opposite(value: str) -> str:
    return value[1:] if value.startswith("-") else f"-{value}" if Decimal(value) else value


def _corrections(part: Part) -> Table:
    unit = part.result["unit"]
    corrections = Figures(
        _("Correction"), unit, _printed(part, "correction"), U=_printed(part, "U"), k=_printed(part, "k")
    )
    errors = [_opposite(value) for value in corrections.values]
    return Table(
        _("Results"),
        [
            Figures(_("Reference value"), unit, _printed(part, "reference"), "reference"),
            Figures(_("Mean indication"), unit, _printed(part, "mean"), "indication"),
            replace(corrections, title=_("Measurement error"), values=errors, role="error"),
            corrections,
        ],
        _("The error is the indication minus the reference value. The correction is its opposite."),
        [bool(point["in_scope"]) for point in part.points],
    )


def _conformity(part: Part) -> Element:
    rule, unit = part.result.get("decision_rule"), part.result["unit"]
    if not rule:
        return None
    tolerances = _printed(part, "tolerance")
    guards = ["0"] * len(tolerances) if rule == "simple" else _printed(part, "U")
    accepted = [
        format(Decimal(limit) - Decimal(guard), "f") for limit, guard in zip(tolerances, guards, strict=True)
    ]
    limits = [
        (_("Lower tolerance limit"), "basic_toleranceLimitLower", list(map(_opposite, tolerances))),
        (_("Upper tolerance limit"), "basic_toleranceLimitUpper", tolerances),
    ]
    # A guard band wider than the tolerance leaves no interval of acceptance to state.
    if min(map(Decimal, accepted)) >= 0:
        limits += [
            (_("Lower acceptance limit"), "basic_acceptanceLimitLower", list(map(_opposite, accepted))),
            (_("Upper acceptance limit"), "basic_acceptanceLimitUpper", accepted),
        ]
    return DCC.metaData(
        DCC.convention(rule),
        DCC.norm("ILAC-G8:09/2019"),
        DCC.conformityXMLList(" ".join(VERDICTS[str(point["verdict"])] for point in part.points)),
        DCC.data(
            [DCC.quantity(name(title), reals(values, unit), refType=kind) for title, kind, values in limits]
        ),
        refType="basic_conformity",
    )


def _table(table: Table, part: Part, accredited: bool, conformity: Element = None) -> Element:
    quantities: list[Element] = []
    for column in table.columns:
        marks = [conformity] if conformity is not None and column.role == "error" else []
        if accredited and column.U:
            covered = " ".join(str(inside).lower() for inside in table.in_scope)
            marks.append(DCC.metaData(DCC.validXMLList(covered), refId=IN_SCOPE, refType="basic_isInCMC"))
        quantities += _quantities(column, part, DCC.measurementMetaData(marks) if marks else None)
    return DCC.result(name(table.title), words("description", table.note), DCC.data(DCC.list(quantities)))


def _quantities(column: Figures, part: Part, metadata: Element) -> Iterator[Element]:
    # D-SI has no coverage factor under 1, which a low probability gives. U and k then stand apart.
    fits = column.U and min(map(Decimal, column.k)) >= 1
    figures = reals(column.values, column.unit, _uncertainty(column, part) if fits else None)
    yield DCC.quantity(name(column.title), figures, metadata, ref_type(ROLES.get(column.role, "")))
    if column.U and not fits:
        yield DCC.quantity(name(f"{column.title}, U"), reals(column.U, column.unit))
        yield DCC.quantity(name(f"{column.title}, k"), reals(column.k, ""))


def _uncertainty(column: Figures, part: Part) -> Element:
    normal, count = part.result["coverage"] == "k2", len(column.values)
    # For k = 2 the certificate says "about 95 %".
    probability = "0.95" if normal else str(part.result["probability"])
    return SI.measurementUncertaintyUnivariateXMLList(
        SI.expandedMUXMLList(
            SI.valueExpandedMUXMLList(" ".join(column.U)),
            SI.coverageFactorXMLList(" ".join(column.k)),
            SI.coverageProbabilityXMLList(" ".join([probability] * count)),
            SI.distributionXMLList(" ".join(["normal" if normal else "student-t"] * count)),
        )
    )
