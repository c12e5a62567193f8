"""The search box: a scanned or typed identifier opens its record, and anything else lists matches."""

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from django.db.models import Model, OuterRef, Q, QuerySet, Subquery
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from certificates.models import Certificate
from instruments.orders.models import Item, Order, pk_named
from instruments.registry.models import Customer, Instrument
from instruments.runs.models import Run
from instruments.standards.models import Standard
from labcal.accounts.access import STAFF, Request, allow
from labcal.records.searching import containing, first_found, same

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

SHOWN = 8
RUN_NUMBER = re.compile(r"R-?0*([0-9]{1,15})", re.IGNORECASE)


@dataclass(frozen=True)
class Kind:
    model: type[Model]
    heading: "StrOrPromise"
    page: str
    listing: str
    # What a match shows: its name, and then what tells it from others.
    shown: tuple[str, ...]
    # Searched for parts of words.
    searched: tuple[str, ...]
    order: str = "-pk"

    @property
    def rows(self) -> QuerySet[Model]:
        return self.model._default_manager.all()

    def matches(self, rows: QuerySet[Model]) -> list[dict[str, object]]:
        found = list(rows.values_list("pk", *self.shown)[: SHOWN + 1])
        documents = self._documents([pk for pk, *_shown in found])
        return [
            {
                "certificate": documents.get(pk),
                "url": reverse(self.page, args=[pk]),
                "name": str(self.model(pk=pk)) if self.shown[0] == "id" else name,
                "details": " · ".join(str(detail) for detail in details if detail),
            }
            for pk, name, *details in found
        ]

    def _documents(self, pks: list[int]) -> dict[int, Certificate]:
        """For each match, the document whose outcome it shows: its own, or an instrument's latest."""
        documents = Certificate.objects.for_lists().with_due_marks()
        if self.model is Instrument and pks:
            latest = Certificate.objects.filter(instrument=OuterRef("pk")).calibrations().values("pk")[:1]
            chosen = Instrument.objects.filter(pk__in=pks).values(latest=Subquery(latest))
            return {one.instrument_id: one for one in documents.filter(pk__in=chosen) if one.instrument_id}
        if self.model is Run:
            return {one.run_id: one for one in documents.filter(run__in=pks)}
        return documents.in_bulk(pks) if self.model is Certificate else {}

    def containing(self, words: list[str]) -> QuerySet[Model]:
        rows = self.rows if self.searched else self.rows.none()
        found = containing(rows, words, self.searched).order_by(self.order)
        # Only certificates' numbers hold a year.
        return first_found(found, SHOWN + 1) if self.model is Certificate else found


INSTRUMENTS = Kind(
    Instrument,
    gettext_lazy("Instruments"),
    "registry:instrument",
    "registry:instruments",
    shown=("lab_code", "make", "model", "serial", "customer__name"),
    searched=("lab_code", "serial", "make", "model", "order_items__asset_tag"),
)
ORDERS = Kind(
    Order,
    gettext_lazy("Orders"),
    "orders:detail",
    "orders:list",
    shown=("id", "reference", "customer__name", "received_on"),
    searched=("reference",),
)
CERTIFICATES = Kind(
    Certificate,
    gettext_lazy("Certificates"),
    "certificates:detail",
    "certificates:list",
    shown=("number", "title", "customer_name", "issued_on"),
    searched=("number",),
    order="-number",
)
STANDARDS = Kind(
    Standard,
    gettext_lazy("Standards"),
    "standards:detail",
    "standards:list",
    shown=("code", "description", "serial"),
    searched=("code", "description", "serial"),
)
CUSTOMERS = Kind(
    Customer,
    gettext_lazy("Customers"),
    "registry:customer",
    "registry:customers",
    ("name",),
    ("name",),
    "name",
)
RUNS = Kind(Run, gettext_lazy("Runs"), "runs:detail", "runs:list", ("id", "title", "measured_on"), ())
KINDS = (INSTRUMENTS, ORDERS, CERTIFICATES, STANDARDS, CUSTOMERS, RUNS)


@allow(STAFF)
def search(request: Request) -> HttpResponse:
    query = request.GET.get("q", "").replace("\0", "").strip()[:500]
    groups = _found(identified(query)) if query else []
    if [len(matches) for _kind, matches in groups] == [1]:
        return redirect(str(groups[0][1][0]["url"]))
    if query and not groups:
        groups = _found([(kind, kind.containing(query.split())) for kind in KINDS])
    context = {
        "title": _("Search"),
        "query": query,
        "groups": [(kind, matches[:SHOWN], len(matches) > SHOWN) for kind, matches in groups],
    }
    return render(request, "site/search.html", context)


def identified(query: str) -> list[tuple[Kind, QuerySet[Model]]]:
    """The records that have this identifier, in any letter case."""
    # A certificate's QR code is an address that ends in its token.
    token = re.split(r"[?#]", query)[0].rstrip("/").rpartition("/")[2]
    run = RUN_NUMBER.fullmatch(query)
    tagged = Item.objects.booked().filter(same("asset_tag", query)).values_list("instrument", flat=True)
    is_named = (
        same("serial", query)
        | same("lab_code", query)
        | Q(pk__in=list(tagged.order_by().distinct()[: SHOWN + 1]))
    )
    return [
        (INSTRUMENTS, INSTRUMENTS.rows.filter(is_named)),
        (ORDERS, ORDERS.rows.filter(same("reference", query) | Q(pk=pk_named(query) or 0))),
        (CERTIFICATES, CERTIFICATES.rows.filter(same("number", query) | same("token", token))),
        (STANDARDS, STANDARDS.rows.filter(same("code", query) | same("serial", query))),
        (RUNS, RUNS.rows.filter(pk=int(run[1])) if run else RUNS.rows.none()),
    ]


def _found(candidates: list[tuple[Kind, QuerySet[Model]]]) -> list[tuple[Kind, list[dict[str, object]]]]:
    return [(kind, matches) for kind, rows in candidates if (matches := kind.matches(rows))]
