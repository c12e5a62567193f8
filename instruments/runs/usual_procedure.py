from instruments.orders import links
from instruments.procedures.choosing import editions_in_force
from instruments.registry.catalogue import model_of
from instruments.registry.models import Instrument
from instruments.runs.method import Method
from instruments.runs.models import Status


def usual_procedure(method: Method, instrument: Instrument | None) -> int | None:
    """What a new set-up proposes: its model's procedure, its last run's, or the lab's only one."""
    in_force = editions_in_force(method.key)
    if instrument is None or not in_force:
        return None
    item = links.item_waiting(instrument, instrument.customer)
    model = (item and item.model) or model_of(instrument)
    runs = instrument.runs.filter(method=method.key).exclude(status=Status.CANCELLED)
    last = runs.order_by("pk").values_list("setup", flat=True).last() or {}
    for known in (model and model.procedure_id, last.get("procedure")):
        if known in in_force:
            return int(known)
    return next(iter(in_force)) if len(in_force) == 1 else None
