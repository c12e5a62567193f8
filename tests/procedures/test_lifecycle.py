"""What a procedure's services refuse, and what they leave on record."""

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from instruments.procedures import services
from instruments.procedures.models import Procedure
from instruments.runs.method import methods
from labcal.audit import trail
from tests.procedures import approved


def stored():
    return Procedure.objects.get()


def redraft(by, procedure, code="LAB-P1", title="The lab’s way"):
    return services.write_draft(by=by, procedure=procedure, code=code, title=title, rules={})


def test_without_a_draft_there_is_nothing_to_approve_or_discard(manager, technician):
    procedure = approved.own(manager, "gas-detector")
    with pytest.raises(ValidationError, match="has no draft"):
        approved.approve(manager, procedure)
    with pytest.raises(ValidationError, match="has no draft"):
        services.discard_draft(by=manager, procedure=procedure, reason="Not needed")
    with pytest.raises(ValidationError, match="Give the procedure a title"):
        redraft(manager, procedure, title=" ")
    redraft(manager, procedure)
    with pytest.raises(PermissionDenied):
        services.discard_draft(by=technician, procedure=procedure, reason="Not needed")
    services.discard_draft(by=manager, procedure=procedure, reason="Not needed")
    last = trail.history(procedure).last()
    assert (last.action, last.reason, stored().has_draft) == ("Draft discarded", "Not needed", False)


def test_only_an_approval_brings_a_withdrawn_procedure_back(manager):
    procedure = approved.own(manager, "gas-detector")
    withdrawing, writing = stored(), stored()
    services.withdraw(by=manager, procedure=procedure, reason="In doubt")
    last = trail.history(procedure).last()
    assert (last.action, last.reason) == ("Procedure withdrawn", "In doubt")
    with pytest.raises(ValidationError, match="withdrawn already"):
        services.withdraw(by=manager, procedure=withdrawing, reason="Again")
    redraft(manager, writing)
    assert stored().withdrawn
    # The same text may come back, once the doubt is settled.
    assert approved.approve(manager, writing).number == 2
    assert not stored().withdrawn
    assert trail.history(procedure).last().action == "Procedure approved"


def test_the_code_is_free_until_the_first_approval(manager):
    procedure = services.start(by=manager, method=methods()["gas-detector"], code="A", title="Ours", rules={})
    # Four characters of a published name, such as QU-012, are too few to be taken for it.
    assert redraft(manager, procedure, "U-012").code == "U-012"
