"""Writing the audit trail. Every service that changes a record does so inside `writing()`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from typing import TypeVar

from django.core.exceptions import ValidationError
from django.db import connection, models, transaction
from django.utils import timezone
from django.utils.translation import gettext_noop

from labcal.accounts.models import User
from labcal.audit.models import Entry, Head
from labcal.characters import cleaned
from labcal.records import canonical
from labcal.ui.forms import whole_year

Record = TypeVar("Record", bound=models.Model)
UNRECORDED_FIELDS = {"id", "password", "last_login", "search_text"}

_writer: ContextVar[bool] = ContextVar("writer", default=False)
_batch: ContextVar[list[Entry] | None] = ContextVar("batch", default=None)


@contextmanager
def writing() -> Iterator[None]:
    """A transaction with no other writer, on either database; also a decorator.

    The chain needs one writer at a time anyway. Taking that lock first means that what a service
    reads inside cannot change before it commits, and that no two services can deadlock.
    Keep slow work, such as rendering or mail, outside.
    """
    if _batch.get() is not None:
        yield
        return
    with transaction.atomic():
        if _writer.get():
            yield
            return
        if _head(lock=True) is None:
            Head.objects.select_for_update().get_or_create(pk=1)
        token = _writer.set(True)
        try:
            yield
        finally:
            _writer.reset(token)


@contextmanager
def batch() -> Iterator[None]:
    """`writing()` for thousands of services' calls that stand or fall together, with a third of the queries.

    Entries are stored at the end. References and uniqueness are left to the database, so rule out
    duplicates first. A service that refuses is not undone alone: roll the whole batch back.
    """
    with writing():
        entries: list[Entry] = []
        token = _batch.set(entries)
        try:
            yield
        finally:
            _batch.reset(token)
        if entries and not transaction.get_rollback():
            _append(entries)


def _append(entries: list[Entry]) -> None:
    Entry.objects.bulk_create(entries, batch_size=500)
    with connection.cursor() as cursor:
        last = entries[-1]
        cursor.execute("UPDATE audit_head SET number = %s, hash = %s WHERE id = 1", [last.number, last.hash])


def _head(*, lock: bool = False) -> Head | None:
    """In plain SQL, like its update: every saved reading waits for these, with everyone else behind it."""
    locking = " FOR UPDATE" if lock and connection.features.has_select_for_update else ""
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT id, number, hash FROM audit_head WHERE id = 1{locking}")
        row = cursor.fetchone()
    return Head(*row) if row else None


def record(
    action: str,
    subject: models.Model,
    *,
    by: User | None,
    reason: str = "",
    details: Mapping[str, object] | None = None,
) -> Entry:
    """Append an entry. `action` is a short English phrase marked with gettext_noop."""
    if not _writer.get():
        with writing():
            return record(action, subject, by=by, reason=reason, details=details)
    waiting = _batch.get()
    head = waiting[-1] if waiting else _head() or Head()
    entry = Entry(
        number=head.number + 1,
        at=timezone.now(),
        actor=by,
        actor_name=str(by) if by else "",
        action=action,
        subject_type=subject._meta.label_lower,
        subject_id=subject.pk,
        subject_label=str(subject),
        reason=cleaned(reason),
        details_json=canonical.dumps(details or {}),
        previous_hash=head.hash,
    )
    entry.hash = entry.digest()
    if waiting is None:
        _append([entry])
    else:
        waiting.append(entry)
    return entry


def differences(old: Mapping[str, object], new: Mapping[str, object]) -> dict[str, list[object]]:
    """Each changed key with its old and new value."""
    return {key: [old.get(key), new.get(key)] for key in {**old, **new} if old.get(key) != new.get(key)}


@writing()
def save(
    instance: Record, *, by: User | None, reason: str = "", subject: models.Model | None = None
) -> Record:
    """Validate and save a record, and log what changed, under `subject` if it is part of another."""
    stored = None if instance._state.adding else instance._meta.base_manager.get(pk=instance.pk)
    _clean_text(instance, stored)
    _validate(instance)
    _require_whole_years(instance, stored)
    instance.save()
    changes = differences(_values(stored) if stored else {}, _values(instance))
    if changes:
        action = gettext_noop("Changed") if stored else gettext_noop("Created")
        details = {"record": instance._meta.label_lower, "id": instance.pk, "changes": changes}
        record(action, subject or instance, by=by, reason=reason, details=details)
    return instance


def latest_number() -> int:
    """The number of the last entry that has been committed."""
    return (_head() or Head()).number


def history(subject: models.Model) -> models.QuerySet[Entry]:
    return Entry.objects.filter(subject_type=subject._meta.label_lower, subject_id=subject.pk).order_by(
        "number"
    )


def _new_values(instance: models.Model, stored: models.Model | None) -> Iterator[tuple[str, object]]:
    """Only these are held to the rules below, so that an old slip elsewhere blocks no change."""
    for field in instance._meta.fields:
        value = field.value_from_object(instance)
        if field.name not in UNRECORDED_FIELDS and (not stored or value != field.value_from_object(stored)):
            yield field.attname, value


def _clean_text(instance: models.Model, stored: models.Model | None) -> None:
    for name, value in _new_values(instance, stored):
        if type(value) is str:
            setattr(instance, name, cleaned(value))


def _require_whole_years(instance: models.Model, stored: models.Model | None) -> None:
    for name, value in _new_values(instance, stored):
        try:
            if isinstance(value, date):
                whole_year(value)
        except ValidationError as refusal:
            raise ValidationError({name: refusal}) from None


def _validate(instance: models.Model) -> None:
    if _batch.get() is None:
        instance.full_clean()
        return
    linked = [
        one.name for one in instance._meta.fields if one.is_relation and one.value_from_object(instance)
    ]
    instance.full_clean(exclude=linked, validate_unique=False, validate_constraints=False)


def _values(instance: models.Model) -> dict[str, object]:
    fields = [field for field in instance._meta.fields if field.name not in UNRECORDED_FIELDS]
    values = {field.name: field.value_from_object(instance) for field in fields}
    return dict(
        canonical.jsonable({name: value for name, value in values.items() if value not in (None, "")})
    )
