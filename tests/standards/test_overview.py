from datetime import date

from instruments.standards import attention
from instruments.standards.models import Standard
from tests import build


def test_the_overview_has_what_expires_runs_low_or_is_in_quarantine(technician):
    # 60 days from 1 June is 31 July.
    ends = {"GONE": date(2025, 5, 31), "SOON": date(2025, 7, 31), "HELD": date(2025, 6, 2)}
    for code, day in (ends | dict.fromkeys(("LATER", "LOW", "FULL"), date(2025, 8, 1))).items():
        build.cylinder(technician, "50", code=code, valid_until=day)
    Standard.objects.filter(code="HELD").update(status="quarantined")
    for code, bar in (("LOW", 9), ("FULL", 100), ("HELD", 9)):
        Standard.objects.filter(code=code).update(pressure=bar, minimum_pressure=10)
    found = [[one.code for one in group] for group in attention.overview(date(2025, 6, 1))]
    assert found == [["GONE", "SOON"], ["LOW"], ["HELD"]]
