"""A chain of standards raises what is wrong in it, and nothing else."""

import pytest

from instruments.runs.record import Record
from instruments.standards.ancestry import tracer
from tests import build
from tests.certificates import steps
from tests.certificates.conftest import unrendered  # noqa: F401
from tests.quality.test_chain_guards import adopt, measure
from tests.quality.test_quality import MASTER, issue, meter

pytestmark = pytest.mark.usefixtures("unrendered")


def test_two_missing_serial_numbers_are_not_the_same_one(technician):
    master, item = build.standard(technician, "reference-instrument", MASTER), meter()
    item.serial = "-"
    item.save()
    assert Record(measure(technician, item, master, 1)).obstacles == []


def test_a_certificate_withdrawn_higher_up_is_shown_even_once_its_standard_is_cleared(technician, manager):
    master = build.standard(technician, "reference-instrument", MASTER)
    first = issue(measure(technician, meter(), master, 1), technician, manager)
    working = adopt(technician, first, "WORKING")
    third = adopt(technician, issue(measure(technician, meter(), working, 2), technician, manager), "THIRD")
    run = measure(technician, meter(), third, 3)
    assert Record(run).cautions() == []
    assert [tracer().is_copied(one.editions.get()) for one in (master, working)] == [False, True]

    steps.sign_withdrawal(steps.ask_to_withdraw(first, technician), manager)
    assert "THIRD is traceable through WORKING, which is in quarantine" in Record(run).cautions()[0]
    # As it is after a later calibration.
    working.status, working.suspect = "in-service", False
    working.save()
    assert f"WORKING, whose certificate is not valid. {first} has been withdrawn" in Record(run).cautions()[0]
