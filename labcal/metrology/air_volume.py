"""The volume of air that a personal pump has sampled (INSHT, sections 4 to 9). The budget is in percent."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from labcal.metrology import checks, series, units
from labcal.metrology.coverage import OF_ONE_RESULT, coverage_findings
from labcal.metrology.errors import InputError, dotted, refusal
from labcal.metrology.findings import Finding, finding, level
from labcal.metrology.limits import Limits, least
from labcal.metrology.options import CoverageOptions
from labcal.metrology.printing import to_place_of
from labcal.metrology.rounding import figure, round_root, text
from labcal.metrology.schema import (
    MAX_READINGS,
    Model,
    NonNegative,
    Number,
    Positive,
    unit_of,
    validate,
)
from labcal.metrology.standard import Comparison, Standard, StandardInUse
from labcal.metrology.study_results import AirVolumeResult
from labcal.metrology.uncertainty import Term
from labcal.text import gettext_noop

EN_1232_STABILITY = Fraction(5)
EN_1232_TIMER = Fraction("1.04")
MIN_READINGS = 6  # Three before sampling and three after.
MIN_VERIFICATION_READINGS = 10


Flows = Annotated[list[Positive], Field(min_length=1, max_length=MAX_READINGS)]


class Meter(Standard):
    unit: Annotated[str, unit_of(units.FLOW)] | None = None
    correction: Number | None = None

    def check(self) -> None:
        super().check()
        if self.correction is not None and self.points:
            raise refusal(
                "correction", gettext_noop("Give either one correction or the certificate's points.")
            )


class PressureDropTest(Model):
    set_flow: Positive
    flow_at_least_drop: Positive
    flow_at_most_drop: Positive


class Document(CoverageOptions):
    unit: Annotated[str, unit_of(units.FLOW)]
    flow_readings: Flows
    minutes: Positive
    meter: Meter
    verification_readings: Annotated[Flows, Field(min_length=2)] | None = None
    cv_percent: NonNegative | None = None
    stability_percent: NonNegative | None = None
    pressure_drop_test: PressureDropTest | None = None
    stability: Literal["en-1232"] | None = None
    time_resolution_minutes: NonNegative | None = None
    timer: Literal["en-1232"] | None = None
    limits: Limits = Field(default_factory=Limits)

    @model_validator(mode="after")
    def _has_one_of_each(self) -> Self:
        try:
            self.meter.check_basis(self.unit)
        except InputError as error:
            raise InputError((dotted("meter", path), message) for path, message in error.problems) from None
        for keys in (
            ("stability_percent", "pressure_drop_test", "stability"),
            ("time_resolution_minutes", "timer"),
        ):
            if sum(getattr(self, key) is not None for key in keys) != 1:
                raise refusal(keys[0], gettext_noop("Give exactly one of: %(keys)s."), keys=", ".join(keys))
        if self.verification_readings and self.cv_percent is not None:
            raise refusal(
                "cv_percent",
                gettext_noop("Give either a coefficient of variation or the readings it comes from."),
            )
        if len(self.flow_readings) < 2 and not self.verification_readings and self.cv_percent is None:
            template = gettext_noop(
                "Give at least two readings, or a coefficient of variation from earlier ones."
            )
            raise refusal("flow_readings", template)
        return self


class Flow(NamedTuple):
    value: Fraction
    correction: Fraction
    drift_percent: Fraction | None
    terms: list[Term]
    findings: list[Finding]


def calculate(source: Mapping[str, object]) -> AirVolumeResult:
    document = validate(Document, source)
    mean, minutes = series.mean(document.flow_readings), Fraction(document.minutes)
    flow = _corrected_flow(document, mean)
    reading, reading_findings = _reading_term(document)
    stability, stability_findings = _stability(document)
    resolution = document.time_resolution_minutes
    timing = EN_1232_TIMER if resolution is None else 100 * Fraction(resolution) / minutes
    relative = document.combine(
        [
            reading._replace(estimate=mean),
            *flow.terms,
            Term("stability", gettext_noop("Stability of the pump"), stability**2 / 3, 0, "rectangular"),
            Term("time", gettext_noop("Sampling time"), timing**2 / 3, minutes, "rectangular"),
        ]
    )
    volume = units.convert(flow.value, document.unit, "l/min") * minutes
    U = round_root(Fraction(relative.k) ** 2 * relative.variance * (volume / 100) ** 2, up=document.round_up)
    if not U:
        raise refusal("meter", gettext_noop("The uncertainty comes out as zero, which cannot be reported."))
    coverage = coverage_findings(relative, "flow_readings", {}, OF_ONE_RESULT)
    doubts = checks.Display(document.limits, document.unit).strays("flow_readings", document.flow_readings)
    doubts += checks.flow_change(document.limits, "flow_readings", document.flow_readings, stability)
    return {
        **document.echo(document.unit),
        "n": len(document.flow_readings),
        "mean": float(mean),
        "correction": float(flow.correction),
        "flow": float(flow.value),
        "minutes": float(minutes),
        "cv_percent": (float(reading.variance) * len(document.flow_readings)) ** 0.5,
        "stability_percent": float(stability),
        "time_percent": float(timing),
        "volume": float(volume),
        "u": relative.u * float(volume) / 100,
        "U": relative.U * float(volume) / 100,
        "u_percent": relative.u,
        "U_percent": relative.U,
        "dof": relative.dof,
        "k": relative.k,
        "budget": relative.budget,
        "budget_unit": "%",
        "reported": {
            "volume": to_place_of(volume, U),
            "U": text(U),
            "U_percent": text(relative.rounded_U(up=document.round_up)),
            "k": relative.reported_k,
            "mean": figure(mean, 5),
            "correction": figure(flow.correction, 3),
            "flow": figure(flow.value, 5),
            "minutes": text(document.minutes),
            "drift_percent": None if flow.drift_percent is None else figure(flow.drift_percent, 3),
        },
        "findings": reading_findings + flow.findings + stability_findings + doubts + coverage,
    }


def _corrected_flow(document: Document, mean: Fraction) -> Flow:
    meter = document.meter
    findings: list[Finding] = []
    in_use = StandardInUse(Comparison.model_construct(unit=document.unit, standard=meter))
    measured = in_use.measure(document.flow_readings, "meter")
    correction = measured.correction + Fraction(meter.correction or 0) * in_use.scale
    if (flow := mean + correction) <= 0:
        raise refusal("meter", gettext_noop("With the meter's correction, the flow is zero or less."))
    if measured.findings and not meter.points:
        findings += [{**found, "where": "flow_readings"} for found in measured.findings]
    elif measured.findings:
        template = gettext_noop(
            "The flow, %(level)s %(unit)s, is outside the range of the meter's certificate. The correction "
            "of the nearest point was used."
        )
        findings.append(
            finding("outside-certificate", "flow_readings", template, **level(mean, document.unit))
        )
    calibration, drift = (
        Fraction(term.variance) * (100 / flow) ** 2 for term in in_use.terms(measured, at=flow)
    )
    if (change := in_use.drift(measured, flow)) is None:
        template = gettext_noop("The meter's drift is not known, so the uncertainty leaves it out.")
        findings.append(finding("drift", "meter", template))
    terms = [
        Term(
            "meter",
            gettext_noop("Calibration of the flow meter"),
            calibration,
            correction,
            meter.distribution,
        ),
        Term("drift", gettext_noop("Drift of the flow meter"), drift, 0, "rectangular"),
    ]
    return Flow(flow, correction, None if change is None else 100 * change / flow, terms, findings)


def _reading_term(document: Document) -> tuple[Term, list[Finding]]:
    """CV/√n. Wherever the CV comes from, n counts the readings that were averaged for this sample."""
    n, label = len(document.flow_readings), gettext_noop("Repeatability of the flow readings")
    if document.cv_percent is not None:
        return Term("repeatability", label, Fraction(document.cv_percent) ** 2 / n), []
    earlier = document.verification_readings
    where, wanted = (
        ("verification_readings", MIN_VERIFICATION_READINGS)
        if earlier
        else ("flow_readings", least(document.limits.readings, MIN_READINGS))
    )
    scatter = series.summarise(earlier or document.flow_readings)
    term = Term("repeatability", label, 100**2 * scatter.variance / scatter.mean**2 / n, dof=scatter.n - 1)
    if scatter.n >= wanted:
        return term, []
    template = gettext_noop(
        "The coefficient of variation comes from %(n)s readings; the procedure asks for at least %(wanted)s."
    )
    return term, [finding("few-readings", where, template, n=scatter.n, wanted=wanted)]


def _stability(document: Document) -> tuple[Fraction, list[Finding]]:
    if test := document.pressure_drop_test:
        change = Fraction(test.flow_at_least_drop) - Fraction(test.flow_at_most_drop)
        percent, where = 100 * abs(change) / Fraction(test.set_flow), "pressure_drop_test"
    else:
        stated = document.stability_percent
        percent, where = EN_1232_STABILITY if stated is None else Fraction(stated), "stability_percent"
    if percent <= EN_1232_STABILITY:
        return percent, []
    template = gettext_noop(
        "The pump's flow varies by %(percent)s %%, more than the 5 %% that EN 1232 allows."
    )
    return percent, [finding("unstable", where, template, percent=percent)]
