"""What every register's import does: tell new records from known ones, try them, and add them."""

from instruments.imports.registers.items import Item, each, folded, gathered, part
from instruments.imports.registers.kinds import Register
from instruments.imports.registers.saving import dry_run, import_register

__all__ = ["Item", "Register", "dry_run", "each", "folded", "gathered", "import_register", "part"]
