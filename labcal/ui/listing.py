"""Lists that search, filter, sort and page. They never count rows, which grows with the table."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from django.db.models import Q, QuerySet
from django.http import HttpRequest

from labcal.records.searching import containing, first_found

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

PAGE_SIZE = 50
LAST_PAGE = 100_000


@dataclass(frozen=True)
class Column:
    label: "StrOrPromise"
    sort: str = ""
    numeric: bool = False


@dataclass(frozen=True)
class Filter:
    """A drop-down. Each choice filters the field `name` by its value, unless `conditions` has a Q for it."""

    name: str
    label: "StrOrPromise"
    choices: Iterable[tuple[object, object]]
    conditions: Mapping[str, Q] = field(default_factory=dict)


class Listing:
    """One page of a queryset, for a template that extends ui/list.html or includes its parts."""

    def __init__(
        self,
        request: HttpRequest,
        rows: QuerySet[Any],
        *,
        columns: Sequence[Column],
        search: Sequence[str] = (),
        filters: Sequence[Filter] = (),
        order: str = "-pk",
    ) -> None:
        self.columns, self.searchable = columns, bool(search)
        self.query = request.GET.get("q", "").replace("\0", "").strip()[:200]
        if search:
            rows = containing(rows, self.query.split(), search)

        self.filters = []
        for item in filters:
            choices = {str(value): label for value, label in item.choices}
            chosen = request.GET.get(item.name, "")
            if chosen in choices:
                rows = rows.filter(item.conditions.get(chosen, Q(**{item.name: chosen})))
            self.filters.append(
                {"name": item.name, "label": item.label, "choices": choices, "chosen": chosen}
            )
        self.narrowed = bool(self.query or any(item["chosen"] for item in self.filters))

        asked = request.GET.get("sort", "")
        self.sort = (
            asked if asked and asked.removeprefix("-") in {c.sort for c in columns if c.sort} else order
        )
        self.matching = rows.order_by(self.sort, "-pk" if self.sort.startswith("-") else "pk")

        page = request.GET.get("page", "")[:9]
        self.page = min(max(int(page), 1), LAST_PAGE) if page.isdecimal() else 1
        start = (self.page - 1) * PAGE_SIZE
        stop = start + PAGE_SIZE + 1
        rows = first_found(self.matching, stop) if search and self.query else self.matching
        fetched = list(rows[start:stop])
        self.rows, self.has_next = fetched[:PAGE_SIZE], len(fetched) > PAGE_SIZE
