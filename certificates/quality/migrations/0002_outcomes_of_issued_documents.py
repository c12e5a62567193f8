from django.db import migrations

from certificates import formats
from labcal.records.typed import MalformedRecord

UNFIT = ("out-of-tolerance", "not-calibrated")
BATCH = 200


def record_outcomes(apps, schema_editor):
    """From each snapshot's own verdicts. No issued row is touched."""
    Certificate, IssuedOutcome = (
        apps.get_model("certificates", name) for name in ("Certificate", "IssuedOutcome")
    )
    originals = dict(Certificate.objects.exclude(replaces=None).values_list("pk", "replaces"))
    calibrations = Certificate.objects.filter(series="certificate", issued_outcome=None).order_by("pk")
    last = 0
    while batch := list(calibrations.filter(pk__gt=last).values_list("pk", "snapshot_json")[:BATCH]):
        rows = []
        for last, text in batch:
            try:
                outcome = formats.outcome_of(formats.read(text))
            except (MalformedRecord, ValueError, KeyError):
                # A damaged snapshot must not stop the upgrade. `labcal verify` names it.
                continue
            first = last
            while first in originals:
                first = originals[first]
            if outcome:
                found, left = outcome.as_found, outcome.as_left
                rows.append(
                    IssuedOutcome(
                        certificate_id=last,
                        as_found=found.state,
                        found_partial=found.partial,
                        as_left=left.state,
                        partial=left.partial,
                        first_issue=first,
                    )
                )
        IssuedOutcome.objects.bulk_create(rows)


def end_due_dates_of_failed_items(apps, schema_editor):
    Due, IssuedOutcome = apps.get_model("quality", "Due"), apps.get_model("certificates", "IssuedOutcome")
    failed = IssuedOutcome.objects.filter(as_left__in=UNFIT)
    Due.objects.filter(certificate__in=failed.values("certificate")).delete()


class Migration(migrations.Migration):
    dependencies = [("quality", "0001_initial"), ("certificates", "0002_issued_outcomes")]

    operations = [
        migrations.RunPython(record_outcomes, migrations.RunPython.noop),
        migrations.RunPython(end_due_dates_of_failed_items, migrations.RunPython.noop),
    ]
