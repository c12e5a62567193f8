"""The latest of a record's runs and certificates, for its page."""

from typing import Generic, NamedTuple, TypeVar

from django.db.models import Model, QuerySet

from instruments.issuer import issuer
from instruments.registry.models import Customer, Instrument

SHOWN = 10

Row = TypeVar("Row", bound=Model, covariant=True)


class Recent(NamedTuple, Generic[Row]):
    rows: list[Row]
    has_more: bool


def recent(rows: QuerySet[Row], order: str = "-pk") -> Recent[Row]:
    fetched = list(rows.order_by(order)[: SHOWN + 1])
    return Recent(fetched[:SHOWN], len(fetched) > SHOWN)


def work_on(record: Customer | Instrument) -> dict[str, Recent[Model]]:
    runs: QuerySet[Model] = record.runs.defer("setup", "pinned")
    return {
        "runs": recent(runs),
        "certificates": recent(issuer().documents_of(record)),
    }
