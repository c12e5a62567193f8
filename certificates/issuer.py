"""The answers to what `instruments` asks about issued documents."""

from django.db.models import Model, QuerySet

from certificates import snapshot as snapshots
from certificates.models import Certificate
from instruments.issuer import IssuedResults, Issuer
from instruments.registry.models import Customer, Instrument
from instruments.runs.models import Run


class Certificates(Issuer):
    def documents_of(self, record: Customer | Instrument) -> QuerySet[Model]:
        return record.certificates.for_lists()

    def results_before(self, run: Run) -> IssuedResults | None:
        if run.instrument_id is None:
            return None
        earlier = Certificate.objects.filter(
            instrument=run.instrument_id, method=run.method, measured_on__lte=run.measured_on
        )
        valid = earlier.filter(replacement=None, withdrawal=None).exclude(run=run)
        latest = valid.order_by("-measured_on", "-pk").first()
        return IssuedResults(latest, snapshots.parts_of(latest.snapshot)) if latest else None
