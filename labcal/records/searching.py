"""Finding words inside text, in a way that an index can serve."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from django.db.models import Model, Q, QuerySet

MOST_WORDS = 8
FEW = 200

Rows = TypeVar("Rows", bound=QuerySet[Model, object])


def containing(rows: Rows, words: Sequence[str], fields: Sequence[str]) -> Rows:
    """The rows that have each word in one of the fields, which may lie across a foreign key.

    Letter case and accents do not count.
    """
    for word in words[:MOST_WORDS]:
        rows = rows.filter(_anywhere(rows.model, word, fields))
    return rows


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
            found |= Q(pk__in=matches.values(link.field.name))
            continue
        keys = list(matches.values_list("pk", flat=True)[: FEW + 1])
        joined = (f"{relation}__{name}" for name in names)
        found |= Q(**{f"{relation}__in": keys}) if len(keys) <= FEW else _in_any(word, joined)
    return found


def _in_any(word: str, fields: Iterable[str]) -> Q:
    return Q(*[(f"{field}__mentions", word) for field in fields], _connector=Q.OR)
