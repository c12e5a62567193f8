from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from instruments.runs import opening
from instruments.standards import attention, lifecycle, scope, services
from instruments.standards.models import Standard
from labcal.audit import trail
from tests import build

LINE = {"gas": "co", "unit": "µmol/mol", "range_from": "0", "range_to": "500", "valid_from": "2020-01-01"}


def use(by, cylinder, **setup):
    return build.detector_run(
        by, cylinders=[build.cylinder(by, "0"), build.cylinder(by, "47"), cylinder], filled=False, **setup
    )


def test_a_cylinder_serves_on_its_last_day_and_not_the_day_after(technician):
    cylinder = build.cylinder(technician, "98", valid_until=date(2025, 6, 30))
    assert use(technician, cylinder, measured_on="2025-06-30").editions.filter(standard=cylinder).exists()
    with pytest.raises(ValidationError, match="expired on 2025-06-30, so it cannot be used on 2025-07-01"):
        use(technician, cylinder, measured_on="2025-07-01")


def test_a_cylinder_at_its_minimum_pressure_finishes_its_runs_and_starts_none(technician):
    cylinder = build.cylinder(technician, "98")
    services.change_standard(by=technician, standard=cylinder, minimum_pressure="20")

    def log(pressure, day):
        lifecycle.log_pressure(by=technician, standard=cylinder, pressure=pressure, read_on=day)

    log("100", "2025-03-01")
    run = use(technician, cylinder)
    log("20,0", "2025-03-11")
    log("150", "2025-02-01")
    assert attention.low_pressure() == [cylinder]
    with pytest.raises(ValidationError, match=r"down to 20\.0 bar, and its minimum pressure is 20 bar"):
        use(technician, cylinder)
    assert opening.change_setup(by=technician, run=run, setup=run.setup | {"remarks": "Low"}).setup["remarks"]
    log("90", "2025-03-11")
    assert attention.low_pressure() == []
    with pytest.raises(ValidationError, match="has not come yet"):
        log("80", "2199-01-01")


def test_only_a_manager_ends_a_quarantine(draft, technician, manager):
    cylinder = Standard.objects.first()
    lifecycle.mark_empty(by=technician, standard=cylinder)
    lifecycle.quarantine(by=technician, standard=cylinder, reason="Producer's recall")
    assert list(attention.quarantined()) == [cylinder]
    with pytest.raises(ValidationError, match="in quarantine"):
        build.submit(draft, technician)
    for way_out in (lifecycle.release, lifecycle.retire):
        with pytest.raises(PermissionDenied):
            way_out(by=technician, standard=cylinder, reason="It will do")
    with pytest.raises(ValidationError, match="cannot be done"):
        lifecycle.mark_empty(by=technician, standard=cylinder)
    lifecycle.release(by=manager, standard=cylinder, reason="Another batch")
    assert cylinder.status == "empty"
    assert build.submit(draft, technician).status == "submitted"
    assert list(trail.history(cylinder).values_list("action", "reason")) == [
        ("Marked as empty", ""),
        ("Quarantined", "Producer's recall"),
        ("Released from quarantine", "Another batch"),
    ]


def test_retiring_a_suspect_standard_does_not_clear_it(draft, technician, manager):
    cylinder = Standard.objects.first()
    lifecycle.quarantine(by=technician, standard=cylinder, reason="Reads low")
    lifecycle.retire(by=manager, standard=cylinder, reason="It is wrong")
    with pytest.raises(ValidationError, match="without being released"):
        build.submit(draft, technician)


def test_expiry_goes_by_the_newest_certificate_as_corrected(technician):
    def until(day, **fields):
        return build.cylinder(technician, "47", valid_until=date.fromisoformat(day), **fields)

    gone, last_day, edge, later, mended = map(
        until, ("2025-05-31", "2025-06-01", "2025-07-01", "2025-07-02", "2052-06-10")
    )
    until("2025-05-31", status="retired")
    services.add_edition(
        by=technician,
        standard=mended,
        corrects=mended.editions.get(),
        reason="Slip",
        valid_until="2025-06-10",
    )
    today = date(2025, 6, 1)
    assert list(attention.expired(today)) == [gone]
    assert list(attention.expiring(today, 30)) == [last_day, mended, edge]
    assert later in attention.expiring(today, 31)


def test_a_change_of_scope_leaves_an_earlier_run_alone(technician, manager, client_of):
    def printed(run):
        run.refresh_from_db()
        return build.evaluate(run).parts[0].points[-1]["reported"]["U"]

    entry = scope.add_entry(by=manager, cmc_absolute="3,0", **LINE)
    earlier = build.detector_run(technician)
    with pytest.raises(PermissionDenied):
        scope.change_entry(by=technician, entry=entry, reason="Wish", cmc_absolute="1")
    edit = LINE | {"unit": "umol/mol", "cmc_absolute": "5,0", "reason": "New schedule"}
    client_of(manager).post(f"/scope/{entry.pk}/", edit)
    assert (printed(earlier), printed(build.detector_run(technician))) == ("3.0", "5.0")
    page = client_of(technician).get("/scope/").text
    assert "3.0 → 5.0" in " ".join(page.split())
    assert "New schedule" in page


@pytest.mark.parametrize(
    ("change", "place"),
    [
        ({"cmc_percent": "0"}, "cmc_percent"),
        ({"range_to": "0"}, "range_to"),
        ({"valid_until": "2019-12-31"}, "valid_until"),
        ({"gas": ""}, "gas"),
    ],
)
def test_a_bad_line_of_scope_is_refused(manager, change, place):
    with pytest.raises(ValidationError) as refusal:
        scope.add_entry(by=manager, **LINE | {"cmc_percent": "1"} | change)
    assert list(refusal.value.message_dict) == [place]
