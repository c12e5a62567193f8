"""Changes of set-up that would put values already entered under another standard or certificate."""

from collections.abc import Collection, Iterable, Iterator

from django.utils.translation import gettext as _

from instruments.runs.data import RunData
from instruments.standards.models import Edition
from instruments.standards.pinned import PinnedStandard


def own_cells(keys: Iterable[str], standard: PinnedStandard) -> list[str]:
    """The cells that name a cylinder in their key. Any other standard may bear on every cell."""
    name = f"s{standard['id']}"
    return [key for key in keys if name in key.split(".")] if standard["kind"] == "cylinder" else []


def cells_resting_on(data: RunData, keys: Iterable[str], standard: PinnedStandard) -> list[str]:
    """As `own_cells`. A gas of a dilution bears on cells that do not name it, even if some others do."""
    is_diluted = standard["id"] in _chosen(data, "parent") | _chosen(data, "diluent")
    return [] if is_diluted else own_cells(keys, standard)


def effects(old: RunData, new: RunData, cells: Collection[str], fields: Iterable[str]) -> Iterator[str]:
    """`cells` are the keys of the old worksheet, and `fields` the set-up's choices of standards."""
    readings = [key for key in old.filled(cells) if not {"room", "date"} & set(key.split("."))]
    is_moved = old.measured_on != new.measured_on or old.setup["place"] != new.setup["place"]
    if readings and is_moved and any(line not in old.pinned["scope"] for line in new.pinned["scope"]):
        yield _(
            "With that day or place, the values entered so far would come under another accredited scope. "
            "Give a reason to go ahead."
        )
    put_down = {pk for name in fields for pk in _chosen(old, name) - _chosen(new, name)}
    now = {standard["id"]: standard for standard in new.pinned["standards"]}
    for standard in old.pinned["standards"]:
        own, later = cells_resting_on(old, cells, standard), now.get(standard["id"])
        if standard["kind"] == "auxiliary" or not (old.filled(own) if own else readings):
            continue
        if later and _first_entered(later["edition_id"]) != _first_entered(standard["edition_id"]):
            text = _(
                "Values were entered with %(code)s under certificate %(old)s, and would be calculated with "
                "certificate %(new)s. If that one held on the day of measurement, give a reason to go ahead."
            )
            numbers = {"old": standard["certificate_number"], "new": later["certificate_number"]}
            yield text % {"code": standard["code"], **numbers}
        elif standard["id"] in put_down and not own:
            text = _(
                "Values were entered with %(code)s, and would be taken as read with another standard. "
                "If that is how they were read, give a reason to go ahead."
            )
            yield text % {"code": standard["code"]}


def _chosen(data: RunData, field: str) -> set[int]:
    chosen = data.setup.get(field) or []
    return set(chosen if isinstance(chosen, list) else [chosen])


def _first_entered(edition: int) -> int:
    """A correction is the same certificate, and has given its own reason."""
    corrected = Edition.objects.values_list("corrects", flat=True).get(pk=edition)
    return _first_entered(corrected) if corrected else edition
