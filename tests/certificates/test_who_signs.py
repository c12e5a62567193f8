"""Changes made elsewhere after the readings: who may still sign, and what needs a reason."""

from datetime import date

import pytest
from django.core.exceptions import PermissionDenied, ValidationError

from certificates import signing, withdrawal
from certificates.quality import decisions
from certificates.replacement import start_replacement
from instruments.registry import services as registry
from instruments.runs import method_settings, opening
from instruments.runs.method import methods
from instruments.standards import services as standards
from instruments.standards.models import Standard
from labcal.site.demo import calibrations
from tests import build
from tests.quality.test_quality import MASTER, meter

pytestmark = pytest.mark.usefixtures("unrendered")

CO = {"gas": "CO", "unit": "ppm", "range_to": "100"}


def set_resolution(by, item, step):
    registry.change_instrument(by=by, instrument=item, channels=[CO | {"resolution": step}])


def middle_cylinder(run):
    return Standard.objects.get(pk=run.pinned["standards"][1]["id"])


def revised(standard, **figures):
    values = standard.editions.latest("number").values
    return values | {"components": [values["components"][0] | figures]}


def correct(by, standard, **fields):
    latest = standard.editions.latest("number")
    return standards.add_edition(by=by, standard=standard, corrects=latest, reason="A slip", **fields)


def save_again(run, by, **options):
    opening.change_setup(by=by, run=run, setup=run.setup, **options)
    return set(run.contributors.all())


def test_whoever_edits_the_resolution_cannot_sign_the_replacement(certificate, technician, manager):
    set_resolution(manager, certificate.instrument, "0.1")
    run = build.submit(start_replacement(technician, certificate, "The resolution"), technician)
    with pytest.raises(PermissionDenied, match="someone else has to sign"):
        build.sign(run, manager)


def test_a_change_before_the_readings_or_one_undone_or_of_no_figure_bars_nobody(technician, manager):
    item = build.instrument()
    set_resolution(manager, item, "0.5")
    run = build.detector_run(technician, item)
    set_resolution(manager, item, "0.1")
    set_resolution(manager, item, "0.50")
    registry.change_instrument(by=manager, instrument=item, model="Sniffer II")
    correct(manager, middle_cylinder(run), producer="Notional Gases Ltd")
    assert save_again(run, technician) == {technician}
    set_resolution(manager, item, "0.2")
    assert save_again(run, technician) == {technician, manager}


def test_a_correction_counts_even_behind_a_later_one(draft, technician, manager):
    cylinder = middle_cylinder(draft)
    correct(manager, cylinder, values=revised(cylinder, value="48"))
    correct(technician, cylinder, producer="Notional Gases Ltd")
    assert save_again(draft, technician) == {technician, manager}


def test_a_technician_records_the_correction_so_that_the_one_manager_can_sign(
    certificate, technician, manager, assessor, client_of
):
    cylinder = middle_cylinder(certificate.run)

    def act(by, value):
        edition, values = cylinder.editions.latest("number"), revised(cylinder, value=value)
        current = certificate.instrument.certificates.latest("pk")
        (run,) = decisions.act(
            by=by, edition=edition, values=values, replace_ids=[current.pk], reason="Recall"
        )
        return run

    with pytest.raises(PermissionDenied):
        act(assessor, "48")
    assert (
        client_of(technician).get(f"/standards/editions/{cylinder.editions.get().pk}/impact/").status_code
        == 200
    )
    assert build.sign(build.submit(act(technician, "48"), technician), manager).replaces == certificate
    with pytest.raises(PermissionDenied, match="someone else has to sign"):
        build.sign(build.submit(act(manager, "49"), technician), manager)


def test_a_change_of_the_labs_rules_counts_only_if_it_betters_a_verdict(technician, manager):
    def extra_term(u):
        values = {"extra_terms": [{"name": "Humidity", "u": u, "unit": "ppm"}]}
        method_settings.change_settings(
            by=manager, method=methods()["gas-detector"], values=values, reason="Study"
        )

    # At 47 ppm the correction is −1.8. With u = 3 more, U is above 6; with u = 0.1, it is 2.2.
    extra_term("3")
    item = build.instrument(build.channel(tolerance_absolute="5"), decision_rule="guarded")
    run = build.detector_run(technician, item)
    extra_term("4")
    assert save_again(run, technician, latest_settings=True) == {technician}
    extra_term("0.1")
    assert save_again(run, technician, latest_settings=True) == {technician, manager}


def test_a_full_worksheet_goes_under_another_reference_instrument_only_with_a_reason(technician, manager):
    first = build.standard(technician, "reference-instrument", MASTER, code="FIRST")
    run = calibrations.flow_example(by=technician, instrument=meter(), standard=first, day=date(2025, 1, 10))
    other = build.standard(manager, "reference-instrument", MASTER)
    swap = {next(name for name in run.setup if name.endswith("_standard")): other.pk}
    with pytest.raises(ValidationError, match="entered with FIRST, and would be taken as read with another"):
        opening.amend_setup(by=technician, run=run, fields=swap)
    opening.amend_setup(by=technician, run=run, fields=swap, reason="The wrong one was picked")
    assert manager in run.contributors.all()


def test_the_day_moves_across_a_recertification_only_with_a_reason(technician):
    cylinders = [build.cylinder(technician, value) for value in build.CO_READINGS]
    full, empty = (build.detector_run(technician, cylinders=cylinders, filled=one) for one in (True, False))
    standards.add_edition(
        by=technician,
        standard=cylinders[1],
        values=revised(cylinders[1], value="49"),
        producer="Notional Gases",
        certificate_number="NG-NEW",
        valid_from="2025-03-12",
        valid_until="2027-03-12",
    )
    opening.amend_setup(by=technician, run=full, fields={"measured_on": "2025-03-11"})
    opening.amend_setup(by=technician, run=empty, fields={"measured_on": "2025-03-12"})
    with pytest.raises(ValidationError, match="would be calculated with certificate NG-NEW"):
        opening.amend_setup(by=technician, run=full, fields={"measured_on": "2025-03-12"})
    opening.amend_setup(
        by=technician, run=full, fields={"measured_on": "2025-03-12"}, reason="As the notes say"
    )
    assert build.evaluate(full).parts[0].points[1]["reference"] == 49


def test_a_withdrawal_asked_for_meanwhile_voids_the_review_of_the_replacement(
    certificate, technician, manager
):
    run = build.submit(start_replacement(technician, certificate, "A slip"), technician)
    shown = build.shown(run)
    withdrawal.request_withdrawal(by=technician, certificate=certificate, reason="It is wrong altogether")
    with pytest.raises(ValidationError, match="changed since it was shown"):
        signing.sign(by=manager, run=run, shown=shown, password=build.PASSWORD)
