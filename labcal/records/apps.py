from django.apps import AppConfig
from django.db.backends.signals import connection_created
from django.db.models.signals import post_migrate


class RecordsConfig(AppConfig):
    name = "labcal.records"

    def ready(self) -> None:
        from labcal.records import lookups, portable, triggers

        # After every migration, not in one: rebuilding a SQLite table drops its triggers.
        post_migrate.connect(triggers.install, sender=self)
        post_migrate.connect(portable.install, sender=self)
        lookups.register()
        connection_created.connect(lookups.teach_sqlite)
