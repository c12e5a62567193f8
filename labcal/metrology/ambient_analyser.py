"""Multipoint calibration of SO₂, NO, NO₂ and CO analysers."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import Field, PlainValidator, model_validator

from labcal.metrology import lack_of_fit, mass, titration
from labcal.metrology.applying import with_corrected
from labcal.metrology.checks import Display, short_of_range
from labcal.metrology.dilution import Applied, Dilution, Source, applied, gas_source
from labcal.metrology.environment import ROOM_LIMITS, environment_findings
from labcal.metrology.errors import refusal
from labcal.metrology.findings import Finding, few_points
from labcal.metrology.gas_point import gas_point
from labcal.metrology.limits import in_force, least
from labcal.metrology.options import CalibrationOptions
from labcal.metrology.point import calibration_result, require_readings, resolution_for, spread_findings
from labcal.metrology.results import CalibrationResult, ConverterStep, NoReading
from labcal.metrology.schema import MAX_POINTS, REQUIRED, Model, Positive, Readings, unit_of, validate
from labcal.metrology.stated import Reference
from labcal.metrology.titration import Channel, Step, Titrated


def _source(value: object) -> Reference | Dilution | Titrated:
    is_titrated = isinstance(value, Mapping) and ("no_before" in value or "no_after" in value)
    return validate(Titrated, value) if is_titrated else gas_source(value)


class Point(Model):
    reference: Annotated[Reference | Dilution | Titrated, PlainValidator(_source)]
    readings: Readings | None = None
    no_reading: NoReading | None = None
    resolution: Positive | None = None

    @model_validator(mode="after")
    def _has_readings(self) -> Self:
        require_readings(self.readings, self.no_reading)
        return self


class NoPoint(Model):
    reference: Source
    readings: Readings


class NoChannel(Channel):
    """The NO channel's own calibration, which titrated references rest on."""

    points: list[NoPoint] = Field(max_length=MAX_POINTS)


class Document(CalibrationOptions):
    unit: Annotated[str, unit_of(*mass.CONCENTRATIONS)]
    resolution: Positive | None = None
    points: list[Point] = Field(min_length=1, max_length=MAX_POINTS)
    converter: list[Step] = Field(default_factory=list, max_length=MAX_POINTS)
    nox_channel: Channel | None = None
    no_channel: NoChannel | None = None

    def channel(self) -> Channel:
        if self.resolution is None:
            raise refusal("resolution", REQUIRED)
        return Channel(unit=self.unit, resolution=self.resolution, mass_basis=self.mass_basis)


def calculate(source: Mapping[str, object]) -> CalibrationResult:
    document = validate(Document, source)
    limits, unit, references = document.limits, document.unit, _references(document)
    values = [reference.value for reference in references]
    points, levels = [], []
    findings = environment_findings(document.conditions, limits.room(ROOM_LIMITS))
    for index, (entry, reference) in enumerate(zip(document.points, references, strict=True)):
        where = f"points.{index}"
        resolution = resolution_for(entry.resolution, document.resolution, where)
        display = Display(limits, unit, resolution, max(values))
        point, found = gas_point(
            document, where, reference, entry.no_reading or entry.readings or [], display
        )
        points.append(point)
        findings += found
        if entry.readings:
            levels.append(lack_of_fit.Level(where, reference.value, entry.readings, point))
    line, of_line = lack_of_fit.fit(levels, limits, unit)
    repeatability, of_scatter = lack_of_fit.repeatability(levels, limits, unit)
    converter, of_converter = _converter(document, levels)
    findings += few_points("points", len(set(values)), least(limits.points, lack_of_fit.FEWEST_LEVELS))
    findings += short_of_range(in_force(limits.range_percent), max(values), document.range_top, unit)
    findings += spread_findings(document, "points", values) + of_line + of_scatter + of_converter
    result: CalibrationResult = {
        **calibration_result(document, points, findings),
        "line": line,
        "repeatability": repeatability,
        "converter": converter,
        "converter_efficiency": min((step["efficiency"] for step in converter), default=None),
    }
    return with_corrected(result, document.correct)


def _references(document: Document) -> list[Applied]:
    references, scale = [], None
    for index, entry in enumerate(document.points):
        where = f"points.{index}.reference"
        if isinstance(entry.reference, Titrated):
            scale = scale or _no_scale(document.no_channel)
            references.append(titration.no2_made(entry.reference, scale, document.channel(), where))
        else:
            references.append(applied(entry.reference, document.unit, where, document.mass_basis))
    return references


def _no_scale(no: NoChannel | None) -> titration.NoScale:
    if no is None:
        raise refusal("no_channel", REQUIRED)
    levels = [
        (applied(one.reference, no.unit, f"no_channel.points.{index}.reference", no.mass_basis), one.readings)
        for index, one in enumerate(no.points)
    ]
    return titration.no_scale(no, levels, "no_channel.points")


def _converter(
    document: Document, levels: list[lack_of_fit.Level]
) -> tuple[list[ConverterStep], list[Finding]]:
    if not document.converter:
        return [], []
    line = lack_of_fit.line_through([(one.reference, one.readings) for one in levels])
    no, slope = document.channel(), line.slope if line else None
    steps = [
        titration.converter_step(
            step, index, no, document.nox_channel or no, document.limits, slope, round_up=document.round_up
        )
        for index, step in enumerate(document.converter)
    ]
    return [result for result, _found in steps], [one for _result, found in steps for one in found]
