"""Notices a template asking for a name that does not exist, which Django would print as nothing.

That counts wherever the name stands: printed, behind a filter, in `if`, `for`, `with` or `blocktranslate`.
Two things do not count: looking into None, and a name whose first filter is `optional`.

    {% if setup.sample|optional %}{{ setup.sample }}{% endif %}

An ordinary page logs the name and goes on. Inside `refused()` the rendering ends in an error.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from django import template
from django.core.exceptions import ValidationError
from django.template.base import FilterExpression, Parser, Variable, VariableDoesNotExist
from django.utils.translation import gettext as _

register = template.Library()
logger = logging.getLogger("labcal.templates")
_found: ContextVar[list[str] | None] = ContextVar("unknown_variables", default=None)
# Libraries' templates rely on missing names being empty.
_OF_LIBRARIES = ("django/", "django_filters/", "drf_spectacular/", "rest_framework/")


@register.filter
def optional(value: object) -> object:
    """Marks a name that may be missing: a key that older records lack, or an argument of an include."""
    return None if isinstance(value, Missing) else value


@contextmanager
def refused() -> Iterator[None]:
    """Raises afterwards, since `{% if %}` swallows whatever is raised inside it."""
    names: list[str] = []
    token = _found.set(names)
    try:
        yield
    finally:
        _found.reset(token)
    if names:
        raise ValidationError(
            _(
                "Nothing was signed, because the document would have a gap: its template asks for %(names)s, "
                "which the record does not hold. Report this to whoever maintains labcal."
            )
            % {"names": ", ".join(dict.fromkeys(names))}
        )


def _note(name: str) -> None:
    if (names := _found.get()) is None:
        logger.warning("Unknown template variable %s", name)
    else:
        names.append(name)


class Missing(str):
    """The engine's `string_if_invalid`. It is empty, and `blocktranslate` hands it the names it lacks."""

    def __contains__(self, text: object) -> bool:
        return text == "%s"

    def __mod__(self, name: object) -> str:
        _note(f"{name} (blocktranslate)")
        return ""


class _Watched(Variable):
    def __init__(self, name: str, template_name: str) -> None:
        super().__init__(name)
        self.template_name = template_name

    def resolve(self, context: template.Context) -> object:  # type: ignore[override]
        try:
            return super().resolve(context)
        except VariableDoesNotExist as failure:
            holder = failure.params[-1] if failure.params else context
            if holder is not None and not isinstance(holder, Missing):
                _note(f"{self.var} ({self.template_name})")
            raise


def _compile_filter(parser: Parser, token: str) -> FilterExpression:
    expression = FilterExpression(token, parser)
    name = str((parser.origin and parser.origin.template_name) or "")
    if not name or name.startswith(_OF_LIBRARIES):
        return expression

    def watched(one: object) -> object:
        return _Watched(str(one.var), name) if isinstance(one, Variable) and one.lookups else one

    if not expression.filters or expression.filters[0][0] is not optional:
        expression.var = watched(expression.var)
    for _function, arguments in expression.filters:
        arguments[:] = [(is_name, watched(argument)) for is_name, argument in arguments]
    return expression


# Django has no hook for a failed look-up that reaches filters and conditions.
# Every tag compiles its names here.
Parser.compile_filter = _compile_filter  # type: ignore[method-assign, assignment]
