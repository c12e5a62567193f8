"""The figures beyond the corrections, as tables for the digital certificate."""

from collections.abc import Iterator

from django.utils.translation import gettext as _

from instruments.runs.method import Part
from instruments.runs.methods import analyser_line
from instruments.runs.methods.ambient_analyser.criteria import result_of
from instruments.runs.printed import Figures, Table


def tables(part: Part) -> Iterator[Table]:
    result = result_of(part)
    unit = result["unit"]
    yield from analyser_line.tables(part)
    scatter = result["repeatability"]
    if ends := [one["reported"] for one in (scatter["zero"], scatter["span"]) if one]:
        columns = [
            Figures(_("Reference value"), unit, [one["reference"] or "" for one in ends]),
            Figures(_("Standard deviation"), unit, [one["s"] or "" for one in ends]),
        ]
        yield Table(_("Repeatability"), columns)
    if steps := [step["reported"] for step in result["converter"]]:
        falls, values, U, k = (
            [one[name] or "" for one in steps] for name in ("no_fall", "efficiency", "U", "k")
        )
        columns = [Figures(_("Fall in NO"), unit, falls), Figures(_("Efficiency"), "%", values, U=U, k=k)]
        yield Table(_("Converter efficiency"), columns)
