from django.urls import URLPattern, path

from labcal.accounts.access import ENTRY, EVERYONE, MANAGERS, STAFF, allow
from labcal.site.api import schema
from labcal.site.api.resources.bench import Bench
from labcal.site.api.resources.calculation import Calculation
from labcal.site.api.resources.catalogue import InstrumentModels
from labcal.site.api.resources.certificates import Certificates
from labcal.site.api.resources.methods import Methods
from labcal.site.api.resources.orders import Orders
from labcal.site.api.resources.procedures import Procedures
from labcal.site.api.resources.racks import Racks, RackSteps
from labcal.site.api.resources.registry import Customers, Instruments
from labcal.site.api.resources.runs import Runs
from labcal.site.api.resources.standards import Standards
from labcal.site.api.views import Endpoint

MANY = {"get": "list", "post": "create"}
ONE = {"get": "retrieve", "patch": "partial_update"}
_ITEM = "orders/<int:pk>/items/<int:item_pk>/"
_DELIVERY = "orders/<int:pk>/deliveries/<int:delivery_pk>/"


def route(
    pattern: str,
    name: str,
    endpoint: type[Endpoint],
    read: frozenset[str] = STAFF,
    write: frozenset[str] = ENTRY,
    **actions: str,
) -> URLPattern:
    return path(pattern, allow(read, write=write)(endpoint.as_view({**actions})), name=name)


app_name = "api"
urlpatterns = [
    path("schema/", schema.schema, name="schema"),
    route("customers/", "customers", Customers, STAFF, ENTRY, **MANY),
    route("customers/<int:pk>/", "customer", Customers, STAFF, ENTRY, **ONE),
    route("instruments/", "instruments", Instruments, EVERYONE, ENTRY, **MANY),
    route("instruments/<int:pk>/", "instrument", Instruments, EVERYONE, ENTRY, **ONE),
    route("models/", "models", InstrumentModels, STAFF, ENTRY, **MANY),
    route("models/<int:pk>/", "model", InstrumentModels, STAFF, ENTRY, **ONE),
    route("orders/", "orders", Orders, EVERYONE, ENTRY, **MANY),
    route("orders/<int:pk>/", "order", Orders, EVERYONE, ENTRY, **ONE),
    route("orders/<int:pk>/items/", "add-units", Orders, post="add_units"),
    route(_ITEM, "item", Orders, patch="change_item"),
    route(f"{_ITEM}remove/", "remove-item", Orders, post="remove_item"),
    route(f"{_ITEM}close/", "close-item", Orders, post="close_item"),
    route(f"{_ITEM}reopen/", "reopen-item", Orders, post="reopen_item"),
    route("orders/<int:pk>/deliveries/", "deliver", Orders, post="deliver"),
    route(f"{_DELIVERY}note/", "delivery-note", Orders, EVERYONE, get="delivery_note"),
    route(f"{_DELIVERY}cancel/", "cancel-delivery", Orders, post="cancel_delivery"),
    route("standards/", "standards", Standards, STAFF, ENTRY, **MANY),
    route("standards/<int:pk>/", "standard", Standards, STAFF, ENTRY, **ONE),
    route("standards/<int:pk>/editions/", "editions", Standards, post="add_edition"),
    route("standards/<int:pk>/editions/<int:number>/file/", "edition-file", Standards, get="file"),
    route("methods/", "methods", Methods, get="list"),
    route("methods/<slug:key>/", "method", Methods, get="retrieve"),
    route("procedures/", "procedures", Procedures, STAFF, MANAGERS, **MANY),
    route("procedures/<int:pk>/", "procedure", Procedures, get="retrieve"),
    route("procedures/<int:pk>/draft/", "procedure-draft", Procedures, STAFF, MANAGERS, post="draft"),
    route("procedures/<int:pk>/approve/", "procedure-approval", Procedures, STAFF, MANAGERS, post="approve"),
    route(
        "procedures/<int:pk>/withdraw/", "procedure-withdrawal", Procedures, STAFF, MANAGERS, post="withdraw"
    ),
    route("racks/", "racks", Racks, STAFF, ENTRY, **MANY),
    route("racks/<int:pk>/", "rack", Racks, STAFF, ENTRY, **ONE),
    route("racks/<int:pk>/steps/", "rack-steps", RackSteps, get="steps"),
    route("racks/<int:pk>/units/<int:position>/take-off/", "take-off", Racks, post="take_off"),
    route("racks/<int:pk>/units/<int:position>/put-back/", "put-back", Racks, post="put_back"),
    route("racks/<int:pk>/submit/", "submit-rack", Racks, post="submit"),
    route("runs/", "runs", Runs, STAFF, ENTRY, **MANY),
    route("runs/<int:pk>/", "run", Runs, STAFF, ENTRY, **ONE),
    route("runs/<int:pk>/cells/", "cells", Bench, get="cells"),
    route("runs/<int:pk>/readings/", "readings", Bench, post="readings"),
    route("runs/<int:pk>/results/", "results", Bench, get="results"),
    route("runs/<int:pk>/justifications/", "justifications", Bench, post="justifications"),
    route("runs/<int:pk>/submit/", "submit", Runs, post="submit"),
    route("runs/<int:pk>/return/", "return", Runs, post="return_to_draft"),
    route("runs/<int:pk>/cancel/", "cancel", Runs, post="cancel"),
    route("certificates/", "certificates", Certificates, EVERYONE, get="list"),
    route("certificates/<int:pk>/", "certificate", Certificates, EVERYONE, get="retrieve"),
    route("certificates/<int:pk>/pdf/", "pdf", Certificates, EVERYONE, get="pdf"),
    route("certificates/<int:pk>/xml/", "xml", Certificates, EVERYONE, get="xml"),
    # It stores nothing, so assessors may use it too.
    route("calculate/", "calculate", Calculation, STAFF, STAFF, post="calculate"),
]
