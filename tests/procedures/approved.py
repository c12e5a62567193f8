"""Approved procedures for tests."""

from instruments.procedures import services
from instruments.runs.method import methods
from instruments.runs.methods.rulebooks import PORTABLE_DETECTORS


def approve(by, procedure):
    return services.approve(
        by=by, procedure=procedure, shown=services.draft_hash(procedure), reason="Validated."
    )


def own(by, method, code="LAB-P1", title="The lab’s way", **rules):
    """The published procedure, but for `rules`."""
    procedure = services.start(by=by, method=methods()[method], code=code, title=title, rules=rules)
    approve(by, procedure)
    return procedure


def portable(by, code="LAB-PD", **rules):
    return own(by, "gas-detector", code, "Portable detectors", **PORTABLE_DETECTORS.rules | rules)


def setup(procedure):
    """The fields of a set-up that follow from its procedure."""
    rules = procedure.latest_edition().rules
    proposed = {name: rules[name] for name in ("readings", "stabilisation_seconds")}
    return {"procedure": procedure.pk, "checklist": [step["key"] for step in rules["checklist"]], **proposed}
