"""The printed figures of one part, with their uncertainties and verdicts."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from django.utils.translation import gettext as _

from certificates.dcc.elements import (
    DCC,
    IN_SCOPE,
    SI,
    Element,
    name,
    reals,
    ref_type,
    words,
)
from instruments.runs import cell_words
from instruments.runs.method import Part
from instruments.runs.printed import Figures, Table
from labcal.metrology.results import PointResult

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


def calibration_tables(part: Part, accredited: bool) -> Iterator[Element]:
    """A list of verdicts can have no gaps, so where a point has none, the others' stand in a second table."""
    judged = [point for point in part.points if point.get("verdict")]
    conformity = _conformity(part, judged) if judged else None
    if part.points:
        yield table_of(_corrections(part), part, accredited, conformity if judged == part.points else None)
    if judged and judged != part.points:
        unit, errors = part.result["unit"], list(map(_opposite, _printed(judged, "correction")))
        columns = [
            DCC.quantity(name(_("Reference value")), reals(_printed(judged, "reference"), unit)),
            DCC.quantity(
                name(_("Measurement error")), reals(errors, unit), DCC.measurementMetaData(conformity)
            ),
        ]
        yield DCC.result(name(_("Points with a tolerance")), DCC.data(DCC.list(columns)))
    if unread := [point for point in part.rows if point.get("no_reading")]:
        yield _without_reading(part, unread)


def _without_reading(part: Part, points: list[PointResult]) -> Element:
    marks = [str(point.get("no_reading")) for point in points]
    verdicts = [VERDICTS[verdict] for point in points if (verdict := point.get("verdict"))]
    conformity = DCC.metaData(DCC.conformityXMLList(" ".join(verdicts)), refType="basic_conformity")
    columns = [
        DCC.quantity(
            name(_("Reference value")),
            reals(_printed(points, "reference"), part.result["unit"]),
            refType=ROLES["reference"],
        ),
        DCC.quantity(
            name(_("Indication")),
            words("description", *dict.fromkeys(f"{mark}: {cell_words.NAMES[mark]}" for mark in marks)),
            DCC.charsXMLList(" ".join(marks)),
            DCC.measurementMetaData(conformity) if len(verdicts) == len(points) else None,
        ),
    ]
    return DCC.result(
        name(_("Points without a reading")), DCC.data(DCC.list(columns)), refType="labcal_noReading"
    )


def _printed(points: list[PointResult], key: str) -> list[str]:
    return [str(point["reported"].get(key)) for point in points]


def _opposite(value: str) -> str:
    return value[1:] if value.startswith("-") else f"-{value}" if Decimal(value) else value


def _corrections(part: Part) -> Table:
    unit = part.result["unit"]
    corrections = Figures(
        _("Correction"),
        unit,
        _printed(part.points, "correction"),
        U=_printed(part.points, "U"),
        k=_printed(part.points, "k"),
    )
    errors = [_opposite(value) for value in corrections.values]
    return Table(
        _("Results"),
        [
            Figures(_("Reference value"), unit, _printed(part.points, "reference"), "reference"),
            Figures(_("Mean indication"), unit, _printed(part.points, "mean"), "indication"),
            replace(corrections, title=_("Measurement error"), values=errors, role="error"),
            corrections,
        ],
        _("The error is the indication minus the reference value. The correction is its opposite."),
        [bool(point["in_scope"]) for point in part.points],
    )


def _conformity(part: Part, points: list[PointResult]) -> Element:
    rule, unit = part.result["decision_rule"], part.result["unit"]
    tolerances = _printed(points, "tolerance")
    guards = ["0"] * len(tolerances) if rule == "simple" else _printed(points, "U")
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
        DCC.conformityXMLList(" ".join(VERDICTS[str(point["verdict"])] for point in points)),
        DCC.data(
            [DCC.quantity(name(title), reals(values, unit), refType=kind) for title, kind, values in limits]
        ),
        refType="basic_conformity",
    )


def table_of(table: Table, part: Part, accredited: bool, conformity: Element = None) -> Element:
    quantities: list[Element] = []
    for column in table.columns:
        marks = [conformity] if conformity is not None and column.role == "error" else []
        if accredited and column.U:
            # A table that says nothing of the scope, as a converter's efficiency, is outside it.
            covered = " ".join(str(inside).lower() for inside in table.in_scope or [False] * len(column.U))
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
    # Where k is the usual 2, the certificate says "about 95 %". Any other k is Student's.
    normal = [part.result["coverage"] != "student" and Decimal(k) == 2 for k in column.k]
    probability = str(part.result["probability"])
    return SI.measurementUncertaintyUnivariateXMLList(
        SI.expandedMUXMLList(
            SI.valueExpandedMUXMLList(" ".join(column.U)),
            SI.coverageFactorXMLList(" ".join(column.k)),
            SI.coverageProbabilityXMLList(" ".join("0.95" if usual else probability for usual in normal)),
            SI.distributionXMLList(" ".join("normal" if usual else "student-t" for usual in normal)),
        )
    )
