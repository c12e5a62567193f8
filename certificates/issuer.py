"""The answers to what `instruments` asks about issued documents."""

from collections.abc import Iterator, Sequence
from datetime import date

from django.db.models import Model, QuerySet

from certificates import formats, lettering
from certificates import snapshot as snapshots
from certificates.models import Certificate
from certificates.signed_findings import findings_of
from instruments.issuer import IssuedResults, Issuer, ListedOutcome, SignedResults
from instruments.registry.models import Customer, Instrument
from instruments.runs.models import Run
from labcal.accounts.models import Lab


class Certificates(Issuer):
    def unprintable(self, run: Run) -> list[str]:
        return lettering.problems(snapshots.content_of(run, Lab.current()))

    def signed(self, run: Run) -> SignedResults | None:
        certificate = Certificate.objects.filter(run=run).first()
        if certificate is None:
            return None
        parts, outcome = formats.parts_of(certificate.snapshot), formats.outcome_of(certificate.snapshot)
        return SignedResults(
            certificate, parts, findings_of(certificate), outcome, certificate.standing == "valid"
        )

    def outcomes_of(self, runs: Sequence[Run]) -> dict[int, ListedOutcome]:
        issued = Certificate.objects.filter(run__in=[run.pk for run in runs]).for_lists()
        return {
            one.run_id: ListedOutcome(one.outcome, one.standing == "valid") for one in issued if one.outcome
        }

    def documents_of(self, record: Customer | Instrument) -> QuerySet[Model]:
        return record.certificates.for_lists().with_due_marks()

    def results_of(self, instrument: Instrument, method_key: str, until: date) -> Iterator[IssuedResults]:
        valid = instrument.certificates.filter(replacement=None, withdrawal=None)
        for one in valid.filter(method=method_key, measured_on__lte=until).order_by("-measured_on", "-pk"):
            yield IssuedResults(one, snapshots.parts_of(one.snapshot))

    def results_before(self, run: Run) -> IssuedResults | None:
        if run.instrument_id is None:
            return None
        earlier = Certificate.objects.filter(
            instrument=run.instrument_id, method=run.method, measured_on__lte=run.measured_on
        )
        valid = earlier.filter(replacement=None, withdrawal=None).exclude(run=run)
        latest = valid.order_by("-measured_on", "-pk").first()
        return IssuedResults(latest, snapshots.parts_of(latest.snapshot)) if latest else None
