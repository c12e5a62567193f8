from django.apps import AppConfig
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate


def _without_jit(connection: BaseDatabaseWrapper, **_signal: object) -> None:
    """PostgreSQL overrates joins of tables that it has not sampled, and takes seconds to compile them."""
    if connection.vendor == "postgresql":
        connection.connection.execute("SET jit = off")


class RecordsConfig(AppConfig):
    name = "labcal.records"

    def ready(self) -> None:
        from labcal.records import lookups, portable, triggers

        # After every migration, not in one: rebuilding a SQLite table drops its triggers.
        post_migrate.connect(triggers.install, sender=self)
        post_migrate.connect(portable.install, sender=self)
        lookups.register()
        connection_created.connect(lookups.teach_sqlite)
        connection_created.connect(_without_jit)
