"""Tables of the packages that labcal builds on, when an archive was made with a later release of one."""

from django.db import models

from labcal.site import database
from labcal.site.archive.format import Manifest, models_after, stored_fields


def known_part(manifest: Manifest) -> tuple[Manifest, frozenset[str]]:
    """The manifest without the migrations and tables that such a release added, and the apps concerned."""
    later = database.of_other_packages(manifest.migrations - database.known_migrations())
    apps, migrations = frozenset(app for app, _name in later), manifest.migrations - later
    known, prefixes = models_after(migrations), tuple(f"{app}_" for app in apps)
    tables = {
        name: one for name, one in manifest.tables.items() if name in known or not name.startswith(prefixes)
    }
    return manifest.model_copy(update={"migrations": migrations, "tables": tables}), apps


def stand_ins(model: type[models.Model], columns: list[str]) -> dict[str, object]:
    """The default of each column that the later release has dropped."""
    return {name: field.get_default() for name, field in stored_fields(model).items() if name not in columns}
