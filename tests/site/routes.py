"""Every route of the site, and a small lab with a real record for each parameter of each."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.urls import URLResolver, get_resolver

from certificates import withdrawal
from certificates.models import LabKey
from certificates.orders import delivery
from instruments.imports import uploads
from instruments.orders import services as orders
from instruments.racks import services as racks
from instruments.runs.models import RunFile
from instruments.standards import services
from instruments.standards.models import ScopeEntry
from instruments.studies import span_log
from labcal.accounts import access, passwords
from labcal.mail.models import Mail
from labcal.records import files
from tests import build
from tests.methods import bench
from tests.orders import boxes
from tests.procedures import approved

PARAMETER = re.compile(r"<(\w+):(\w+)>")


@dataclass(frozen=True)
class Route:
    name: str
    pattern: str
    rule: access.Rule | None

    @property
    def parameters(self):
        return [name for _converter, name in PARAMETER.findall(self.pattern)]

    def address(self, values):
        return "/" + PARAMETER.sub(lambda found: str(values[found[2]]), self.pattern)


def every_route(patterns=None, prefix="", namespace=""):
    for entry in get_resolver().url_patterns if patterns is None else patterns:
        pattern = prefix + str(entry.pattern)
        if isinstance(entry, URLResolver):
            yield from every_route(
                entry.url_patterns, pattern, f"{entry.namespace}:" if entry.namespace else namespace
            )
        else:
            yield Route(f"{namespace}{entry.name}", pattern, access.rule_of(entry.callback))


class Records:
    """Everything here that can belong to a customer belongs to `customer`."""

    def __init__(self, technician, manager):
        self.customer = build.customer(name="Owning Works")
        item = build.instrument(customer=self.customer, serial="OWNED-1")
        model = boxes.model(technician)
        order = boxes.book(technician, self.customer, ["OWNED-1", "OWNED-2"], model)
        ordered, closed = boxes.items(order)
        orders.close_item(by=technician, item=closed, reason="Recalled.")
        delivered = delivery.deliver(by=technician, order=order, items=[closed.pk])
        cylinders = [build.cylinder(technician, value) for value in build.CO_READINGS]
        draft, submitted, signed = (build.detector_run(technician, item, cylinders) for _number in range(3))
        build.submit(submitted, technician)
        self.certificate = certificate = build.sign(build.submit(signed, technician), manager)
        request = withdrawal.request_withdrawal(by=technician, certificate=certificate, reason="In doubt.")
        file = files.store("scan.txt", b"scan")
        standard = build.cylinder(technician, "50")
        first = standard.editions.get()
        edition = services.add_edition(
            by=technician, standard=standard, corrects=first, file=file, reason="Scan"
        )
        analyser = build.instrument(
            build.channel("SO2", "nmol/mol", "500", "0.1"), kind="ambient-analyser", customer=self.customer
        )
        log = span_log.start_log(by=technician, instrument=analyser, gas="SO2", standard_percent=Decimal(2))
        span_log.add_check(
            by=technician, log=log, check=span_log.NewCheck(date(2025, 3, 10), Decimal(400), Decimal(401))
        )
        bench.scope("CO", "ppm", "5", "500", cmc_percent="1")
        colleague, contact = build.user("technician"), build.contact(self.customer)
        link = passwords.invite(by=technician, user=contact).link
        part = build.evaluate(draft).parts[0].key

        racked = boxes.book(
            technician, self.customer, ["OWNED-R1", "OWNED-R2"], boxes.model(technician, model="Racked")
        )
        rack = racks.open_rack(
            by=technician, items=boxes.items(racked), setup=build.detector_setup(cylinders)
        )

        # The longest start of a pattern that is listed here gives its parameters.
        self.by_start = {
            "password/": {"token": link.split("/")[-2]},
            "set-up/": {"token": "spent"},
            "users/": {"pk": colleague.pk},
            "audit/": {"number": 1},
            "outbox/": {"pk": Mail.objects.first().pk},
            "authorisations/": {"pk": colleague.authorisations.first().pk},
            "method-settings/": {"method_key": "gas-detector"},
            "procedures/": {"pk": approved.portable(manager).pk, "number": 1},
            "procedures/built-in/": {"method_key": "gas-detector", "key": "portable"},
            "methods/": {"key": "intercomparison"},
            "customers/": {"pk": self.customer.pk},
            "customers/users/": {"pk": contact.contact.pk},
            "instruments/": {"pk": item.pk},
            "models/": {"pk": model.pk},
            "orders/": {"pk": order.pk, "item_pk": ordered.pk, "delivery_pk": delivered.pk},
            "orders/items/": {"pk": ordered.pk},
            "orders/deliveries/": {"pk": delivered.pk},
            "portal/orders/": {"pk": order.pk},
            "review/orders/": {"pk": order.pk},
            "portal/instruments/": {"pk": item.pk},
            "standards/": {"pk": standard.pk, "kind": "cylinder", "number": edition.number},
            "standards/editions/": {"pk": edition.pk},
            "scope/": {"pk": ScopeEntry.objects.get().pk},
            "import/": {"key": "customers", "pk": draft.pk, "log_pk": log.pk},
            "import/files/": {"pk": RunFile.objects.create(run=draft, file=file, added_by=technician).pk},
            "racks/": {"pk": rack.pk, "position": 1},
            "review/racks/": {"pk": rack.pk},
            "runs/": {"pk": draft.pk, "method_key": "gas-detector", "instrument_pk": item.pk},
            "runs/new/<slug:method_key>/": {"method_key": "intercomparison"},
            "runs/new/<slug:method_key>/<": {"method_key": "gas-detector", "instrument_pk": item.pk},
            "runs/<int:pk>/return/": {"pk": submitted.pk},
            "runs/<int:pk>/monte-carlo/": {"pk": draft.pk, "part_key": part, "index": 1},
            "runs/<int:pk>/working/": {"pk": bench.co2_run(technician).pk, "key": "curves"},
            "span-checks/": {"pk": log.pk, "instrument_pk": analyser.pk, "check_pk": log.checks.get().pk},
            "review/": {"pk": submitted.pk},
            "review/withdrawals/": {"pk": request.pk},
            "certificates/": {"pk": certificate.pk, "part_key": part},
            "check/": {"token": certificate.token},
            "keys/": {"pk": LabKey.objects.get().pk},
        }

    def values_for(self, route, user):
        """Uploads and tokens are personal, so `user` says whose to name."""
        pattern = route.pattern.removeprefix("api/v1/")
        start = max((start for start in self.by_start if pattern.startswith(start)), key=len, default="")
        values = dict(self.by_start.get(start, {}))
        if pattern.startswith("api/tokens/"):
            values["pk"] = user.api_tokens.get().pk
        if "upload_pk" in route.parameters:
            own = uploads.waiting(user).first()
            values["upload_pk"] = own.pk if own else 1
        missing = [name for name in route.parameters if name not in values]
        assert not missing, f"Give {route.pattern} a record for {missing} in {__name__}."
        return values
