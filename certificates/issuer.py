"""The answers to what `instruments` asks about issued documents."""

from collections.abc import Iterator
from datetime import date

from django.db.models import Model, QuerySet

from certificates import lettering
from certificates import snapshot as snapshots
from certificates.models import Certificate
from certificates.signed_findings import findings_of
from instruments.issuer import IssuedResults, Issuer, SignedResults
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
        return SignedResults(certificate, snapshots.parts_of(certificate.snapshot), findings_of(certificate))

    def documents_of(self, record: Customer | Instrument) -> QuerySet[Model]:
        return record.certificates.for_lists()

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
