"""A free-form uncertainty budget."""

from collections.abc import Mapping
from typing import cast

from pydantic import Field, StrictBool

from labcal.metrology.coverage import OF_ONE_RESULT, coverage_findings
from labcal.metrology.monte_carlo import monte_carlo_check
from labcal.metrology.options import CoverageOptions
from labcal.metrology.rounding import text
from labcal.metrology.schema import MAX_POINTS, Name, validate
from labcal.metrology.stated import Component
from labcal.metrology.study_results import BudgetResult


class Document(CoverageOptions):
    unit: Name | None = None  # Only a label here: a budget can be of any quantity.
    components: list[Component] = Field(min_length=1, max_length=MAX_POINTS)
    monte_carlo: StrictBool = False


def calculate(source: Mapping[str, object]) -> BudgetResult:
    document = validate(Document, source)
    terms = [component.term(f"component-{index}") for index, component in enumerate(document.components)]
    combined = document.combine(terms)
    printed = {"U": text(combined.rounded_U(up=document.round_up)), "k": combined.reported_k}
    findings = coverage_findings(combined, "components", {}, OF_ONE_RESULT)
    result = cast(
        BudgetResult,
        {**document.echo(document.unit), **combined.summary(), "reported": printed, "findings": findings},
    )
    if document.monte_carlo:
        result["monte_carlo"] = monte_carlo_check(combined.budget, combined.U, document.coverage_probability)
    return result
