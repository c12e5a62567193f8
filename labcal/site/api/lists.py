"""Filters, search and paging. Like the browser's lists, they never count rows."""

from typing import TypeVar

from django import forms
from django.db.models import Model, QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django_filters import rest_framework as filters
from drf_spectacular.utils import extend_schema_field
from rest_framework import pagination
from rest_framework.filters import SearchFilter
from rest_framework.request import Request
from rest_framework.views import APIView

from labcal.records.searching import MOST_WORDS, Rows, containing, same
from labcal.site.api.bodies import LARGEST_ID
from labcal.site.api.refusals import Refused
from labcal.ui import forms as ui

Row = TypeVar("Row", bound=Model)


class Pages(pagination.CursorPagination):
    ordering = "-id"
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 200

    def decode_cursor(self, request: Request) -> pagination.Cursor | None:
        cursor = super().decode_cursor(request)
        position = None if cursor is None or cursor.position is None else str(cursor.position)
        if position is not None and not (position.isdecimal() and len(position) < len(str(LARGEST_ID))):
            raise Refused([(self.cursor_query_param, str(self.invalid_cursor_message))])
        return cursor


class Search(SearchFilter):
    def get_search_terms(self, request: Request) -> list[str]:
        return [word[:200] for word in super().get_search_terms(request)[:MOST_WORDS]]

    def filter_queryset(self, request: Request, queryset: Rows, view: APIView) -> Rows:
        words, fields = self.get_search_terms(request), self.get_search_fields(view, request)
        if words and not fields:
            raise Refused([(self.search_param, _("This list has no such filter."))])
        return containing(queryset, words, fields or ())


class Filters(filters.DjangoFilterBackend):
    def filter_queryset(self, request: HttpRequest, queryset: QuerySet[Row], view: APIView) -> QuerySet[Row]:
        """A misspelt filter would otherwise answer with every record."""
        known = {
            "search",
            "cursor",
            "page_size",
            *getattr(self.get_filterset_class(view, queryset), "base_filters", ()),
        }
        if unknown := [name for name in request.GET if name not in known]:
            raise Refused((name, _("This list has no such filter.")) for name in unknown)
        return super().filter_queryset(request, queryset, view)


@extend_schema_field(int)
class IdFilter(filters.Filter):
    field_class = forms.IntegerField

    def __init__(self) -> None:
        super().__init__(min_value=1, max_value=LARGEST_ID)


class DayFilter(filters.DateFilter):
    field_class = ui.DateLimitField


def exactly() -> filters.CharFilter:
    return filters.CharFilter(method=lambda rows, field, text: rows.filter(same(field, text)), max_length=200)
