"""Each role lands on its own work."""

from datetime import date

from django.db.models import Model, Prefetch, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext as _

from certificates import waiting
from certificates.models import Certificate, Outcome, WithdrawalRequest
from certificates.quality import attention
from certificates.quality.recheck import register
from instruments.orders.models import Item, Order
from instruments.orders.recognition import LONGEST_STAY
from instruments.procedures.models import ProcedureEdition
from instruments.racks.models import Rack, Slot
from instruments.registry.models import Customer, InstrumentModel
from instruments.runs.models import Run, Status
from instruments.standards import attention as standards
from instruments.standards.models import ScopeEntry, Standard
from labcal.accounts.access import ADMINISTRATORS, CUSTOMERS, ENTRY, EVERYONE, OVERSIGHT, Request, allow
from labcal.accounts.models import User
from labcal.site import upkeep

SHOWN = 8


class Some:
    """The first few of a list, without counting the rest."""

    def __init__(self, rows: QuerySet[Model]) -> None:
        fetched = list(rows[: SHOWN + 1])
        self.rows, self.has_more = fetched[:SHOWN], len(fetched) > SHOWN


def _steps_taken() -> dict[str, bool]:
    return {
        "colleagues": User.objects.filter(role__in=ENTRY, is_active=True)[1:].exists(),
        "standards": Standard.objects.exists(),
        "scope": ScopeEntry.objects.exists(),
        "procedure": ProcedureEdition.objects.exists(),
        "model": InstrumentModel.objects.exists(),
        "customer": Customer.objects.exists(),
        "order": Order.objects.exists(),
    }


def _orders_in_hand(today: date) -> QuerySet[Item, int]:
    """Those with work to do, and recent ones that are ready to go back."""
    recent = Item.objects.in_the_lab().filter(order__received_on__gte=today - LONGEST_STAY)
    return (Item.objects.in_the_lab().unfinished() | recent).values_list("order", flat=True)


@allow(EVERYONE)
def home(request: Request) -> HttpResponse:
    if request.user.role in CUSTOMERS:
        return redirect("portal:instruments")
    today = request.lab.today()
    runs = Run.objects.select_related("customer", "instrument").defer("setup", "pinned")
    groups = waiting.groups()[:SHOWN]
    submitted = runs.filter(status=Status.SUBMITTED).order_by("submitted_at")
    slots = Slot.objects.select_related("run__customer").defer("run__setup", "run__pinned")
    context: dict[str, object] = {
        "title": _("Home"),
        "today": today,
        "first_steps": None if runs.exists() else _steps_taken(),
        "orders": Some(Order.objects.with_items().filter(pk__in=_orders_in_hand(today)).order_by("pk")),
        "racks": Some(Rack.objects.at_work().prefetch_related(Prefetch("slots", slots)).order_by("-pk")),
        "drafts": Some(runs.filter(status=Status.DRAFT).exclude(slot__taken_off=False).order_by("-pk")),
        "returned": Some(runs.filter(status=Status.DRAFT).exclude(status_reason="").order_by("pk")),
        "groups": groups,
        "waiting": Some(waiting.outside(groups, submitted)),
        **standards.overview(today)._asdict(),
        "due": Some(attention.instruments_due(today)),
        "issued": Certificate.objects.for_lists().with_due_marks().order_by("-pk")[:5],
    }
    if request.user.role in OVERSIGHT:
        withdrawals = WithdrawalRequest.objects.filter(outcome=Outcome.WAITING).select_related("certificate")
        context |= {
            "withdrawals": withdrawals.defer("certificate__snapshot_json"),
            "doubts": attention.doubts(),
            "needs_recheck": register.needs_attention(),
            "key": attention.expiring_key(today),
        }
    if request.user.role in ADMINISTRATORS and not request.lab.is_demo:
        context["upkeep"] = upkeep.concerns()
    return render(request, "site/home.html", context)
