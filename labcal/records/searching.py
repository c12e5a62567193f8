"""Finding words inside text, in a way that an index can serve."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from django.db import connection
from django.db.models import Model, OrderBy, Q, QuerySet
from django.db.models.functions import Coalesce

MOST_WORDS = 8
FEW = 200
_ROWS_WALKED_FOR_EACH = 20

Rows = TypeVar("Rows", bound=QuerySet[Model, object])


def containing(rows: Rows, words: Sequence[str], fields: Sequence[str]) -> Rows:
    """The rows that have each word in one of the fields, which may lie across a foreign key.

    Letter case and accents do not count.
    """
    for word in words[:MOST_WORDS]:
        rows = rows.filter(_anywhere(rows.model, word, fields))
    return rows


def first_found(found: Rows, count: int) -> Rows:
    """Ordered results of `containing`, narrowed to some that start with the same `count` rows.

    PostgreSQL takes matches to be spread evenly, and would walk the whole table for those of a past year.
    So it may walk only a little way. If that gives too few, it has to go by the index of words.
    """
    order = [str(name) for name in found.query.order_by]
    name, options = order[0].removeprefix("-"), found.model._meta
    sortable = {"pk", *(field.name for field in options.fields if not field.null and not field.is_relation)}
    if connection.vendor != "postgresql" or name not in sortable or found.query.is_empty():
        return found
    far = _ROWS_WALKED_FOR_EACH * count
    edge = found.model._base_manager.order_by(order[0]).values_list(name, flat=True)[far : far + 1]
    if not edge:
        return found
    is_descending, keys = order[0] != name, found.values_list("pk", flat=True)
    near = list(keys.filter(Q((f"{name}__{'gte' if is_descending else 'lte'}", edge[0])))[:count])
    if len(near) < count:
        # The same order, in words that no index matches.
        unindexed = OrderBy(Coalesce(name, name), descending=is_descending)
        near = list(keys.order_by(unindexed, *order[1:])[:count])
    return found.filter(pk__in=near)


def same(field: str, text: str) -> Q:
    """Equal in any letter case. It is quick where the model has an index on Lower(field)."""
    return Q((f"{field}__caseless", text))


def _anywhere(model: Any, word: str, fields: Iterable[str]) -> Q:
    """No index serves an OR across a join, so the related rows are found first.

    Where they are many the word is common, and the join fills a page soon enough.
    """
    own, across = [], defaultdict(list)
    for field in fields:
        relation, _, rest = field.partition("__")
        if rest:
            across[relation].append(rest)
        else:
            own.append(field)
    found = _in_any(word, own)
    for relation, names in across.items():
        link = model._meta.get_field(relation)
        other = link.related_model
        matches = other._base_manager.filter(_anywhere(other, word, names)).order_by()
        if link.one_to_many:
            owners = matches.values_list(link.field.name, flat=True)
            keys = list(owners[: FEW + 1])
            found |= Q(pk__in=keys if len(keys) <= FEW else owners)
            continue
        keys = list(matches.values_list("pk", flat=True)[: FEW + 1])
        joined = (f"{relation}__{name}" for name in names)
        found |= Q(**{f"{relation}__in": keys}) if len(keys) <= FEW else _in_any(word, joined)
    return found


def _in_any(word: str, fields: Iterable[str]) -> Q:
    return Q(*[(f"{field}__mentions", word) for field in fields], _connector=Q.OR)
