"""An audit entry in words: field labels for names, and records for their keys."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.apps import apps
from django.db import connection, models
from django.utils import timezone
from django.utils.dateparse import parse_datetime
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from labcal.audit.models import Entry

NOTHING = "–"
# Hops along the index from one kind to the next, where DISTINCT would read every entry.
KINDS = """
    WITH RECURSIVE kinds(name) AS (
        SELECT MIN(subject_type) FROM audit_entry
        UNION ALL
        SELECT (SELECT MIN(subject_type) FROM audit_entry WHERE subject_type > name)
        FROM kinds WHERE name IS NOT NULL
    ) SELECT name FROM kinds WHERE name IS NOT NULL
"""


@dataclass(frozen=True)
class Change:
    label: str
    old: str
    new: str


def kinds_on_record() -> list[tuple[str, str]]:
    with connection.cursor() as cursor:
        cursor.execute(KINDS)
        return sorted(((name, kind_name(name)) for (name,) in cursor.fetchall()), key=lambda kind: kind[1])


def kind_name(label: str) -> str:
    model = _model(label)
    return str(capfirst(model._meta.verbose_name)) if model else label


def subject_of(entry: Entry) -> models.Model | None:
    model = _model(entry.subject_type)
    return model._base_manager.filter(pk=entry.subject_id).first() if model else None


def part_name(entry: Entry) -> str:
    """The kind of record that changed, where it is a part of the entry's subject."""
    label = _details(entry).get("record", entry.subject_type)
    return kind_name(label) if isinstance(label, str) and label != entry.subject_type else ""


def changed_labels(entry: Entry) -> list[str]:
    return [_label(field) for _name, field, _pair in _changed(entry) if field]


def changes(entry: Entry, subject: models.Model | None) -> Iterator[Change]:
    """A subject whose keys are not fields names them in a method `audit_labels`."""
    changed = _changed(entry)
    labels: dict[str, str] = getattr(subject, "audit_labels", dict)() if changed else {}
    for name, field, (old, new) in changed:
        label = _label(field) if field else labels.get(name, name)
        old_tree, new_tree = old or {}, new or {}
        if isinstance(old_tree, dict) and isinstance(new_tree, dict) and (old or new):
            before, after = dict(_flat(old_tree)), dict(_flat(new_tree))
            for key in before | after:
                if before.get(key) != after.get(key):
                    yield Change(f"{label} › {key}", before.get(key, NOTHING), after.get(key, NOTHING))
        else:
            yield Change(label, _shown(old, field), _shown(new, field))


def other_details(entry: Entry) -> list[tuple[str, str]]:
    details = _details(entry)
    shown_elsewhere = ("changes", "record", "id") if _changed(entry) else ()
    return list(_flat({key: value for key, value in details.items() if key not in shown_elsewhere}))


def _details(entry: Entry) -> dict[str, object]:
    # A damaged entry must still open, so that it can be looked at.
    try:
        return dict(entry.details)
    except (TypeError, ValueError):
        return {"details": entry.details_json}


def _changed(entry: Entry) -> list[tuple[str, "models.Field[object, object] | None", list[object]]]:
    details = _details(entry)
    pairs = details.get("changes")
    if not isinstance(pairs, dict) or not all(isinstance(p, list) and len(p) == 2 for p in pairs.values()):
        return []
    model = _model(str(details.get("record", entry.subject_type)))
    fields = {field.name: field for field in model._meta.fields} if model else {}
    in_form_order = [name for name in fields if name in pairs] + [
        name for name in pairs if name not in fields
    ]
    return [(name, fields.get(name), pairs[name]) for name in in_form_order]


def _model(label: str) -> type[models.Model] | None:
    try:
        return apps.get_model(label)
    except (LookupError, ValueError):
        return None


def _label(field: "models.Field[object, object]") -> str:
    return str(capfirst(field.verbose_name))


def _shown(value: object, field: "models.Field[object, object] | None" = None) -> str:
    if value in (None, "", [], {}):
        return NOTHING
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, list):
        return ", ".join(
            f"({_shown(item)})" if isinstance(item, list | dict) else _shown(item) for item in value
        )
    if isinstance(value, dict):
        return "; ".join(f"{key}: {text}" for key, text in _flat(value))
    if field and isinstance(related := field.related_model, type) and isinstance(value, int):
        return f"{related._base_manager.filter(pk=value).first() or ''} (#{value})".strip()
    if isinstance(field, models.DateTimeField) and (moment := parse_datetime(str(value))):
        return timezone.localtime(moment).strftime("%Y-%m-%d %H:%M:%S")
    return str(dict(field.flatchoices).get(value, value) if field else value)


def _flat(tree: dict[str, object], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in tree.items():
        if isinstance(value, dict) and value:
            yield from _flat(value, f"{prefix}{key} › ")
        else:
            yield f"{prefix}{key}", _shown(value)
