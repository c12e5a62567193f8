"""Names and codes that are unique in any letter case."""

from collections.abc import Collection, Iterable

from django.core.exceptions import ValidationError
from django.db import DEFAULT_DB_ALIAS, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.sql.compiler import SQLCompiler

from labcal.records.lookups import Sql


class AsciiLower(models.Func):
    """LOWER as SQLite has it, on both databases."""

    function = "LOWER"

    def as_postgresql(self, compiler: SQLCompiler, connection: BaseDatabaseWrapper) -> Sql:
        sql, values = self.as_sql(compiler, connection, template='LOWER(%(expressions)s COLLATE "C")')
        return sql, list(values)


class CaselessUnique(models.UniqueConstraint):
    """Takes AsciiLower(field)s. The database holds them for ASCII, and validation for all of Unicode.

    Labs hold pairs such as "MUÑOZ" and "Muñoz" that SQLite once let in, so an index cannot refuse those.
    Validation leaves no race, because `trail.writing()` admits one writer at a time.
    """

    def validate(
        self,
        model: type[models.Model],
        instance: models.Model,
        exclude: Collection[str] | None = None,
        using: str = DEFAULT_DB_ALIAS,
    ) -> None:
        values = {name: getattr(instance, name) for name in fields_in(self.expressions)}
        if exclude and not values.keys().isdisjoint(exclude):
            return
        rows = model._base_manager.using(using)
        alike = rows.filter(**{f"{name}__caseless": value or "" for name, value in values.items()})
        found = {pk: stored for pk, *stored in alike.values_list("pk", *values)}
        is_unchanged = found.pop(instance.pk, None) == list(values.values())
        if found and not is_unchanged:
            raise ValidationError(self.get_violation_error_message(), code=self.violation_error_code)


def fields_in(expressions: Iterable[object]) -> list[str]:
    """The fields that these expressions of an index or a constraint put in lower case."""
    return [
        source.name
        for expression in expressions
        if isinstance(expression, models.Func) and expression.function == "LOWER"
        for source in expression.get_source_expressions()
    ]
