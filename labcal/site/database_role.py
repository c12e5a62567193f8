"""Compose's step before labcal starts: give the database to a role that is not the superuser.

The PostgreSQL image makes a superuser with the password in .env, and trusts it from its own loopback address.
This moves that password to an ordinary role, which leaves the superuser no way in from the network.
It takes the superuser's URL, and the role's password in PGPASSWORD. Running it again does no harm.
"""

import os
import sys

import psycopg
from psycopg import sql

ROLE = "labcal_app"
# Indexes and the sequences of keys follow their tables. What belongs to an extension stays with it.
_OWNED = """
    SELECT 'TABLE', oid::regclass::text FROM pg_class
    WHERE relnamespace = 'public'::regnamespace AND relkind = 'r' AND relowner <> %(role)s::regrole
    UNION ALL
    SELECT 'FUNCTION', oid::regprocedure::text FROM pg_proc
    WHERE pronamespace = 'public'::regnamespace AND proowner <> %(role)s::regrole
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = pg_proc.oid AND deptype = 'e')
"""


def hand_over(url: str, password: str, role: str = ROLE) -> None:
    """In one transaction, so a volume is either handed over whole or left as it was."""
    name = sql.Identifier(role)
    with psycopg.connect(url) as database:
        if not database.execute("SELECT 1 FROM pg_roles WHERE rolname = %s", [role]).fetchone():
            database.execute(sql.SQL("CREATE ROLE {} LOGIN").format(name))
        # Hashed here, so that no log of statements can hold the password.
        hashed = database.pgconn.encrypt_password(password.encode(), role.encode(), b"scram-sha-256")
        database.execute(sql.SQL("ALTER ROLE {} PASSWORD {}").format(name, hashed.decode()))
        owned = [("DATABASE", sql.Identifier(database.info.dbname).as_string(database))]
        for kind, thing in [*owned, *database.execute(_OWNED, {"role": role}).fetchall()]:
            database.execute(sql.SQL("ALTER {} {} OWNER TO {}").format(sql.SQL(kind), sql.SQL(thing), name))
        database.execute("ALTER ROLE CURRENT_USER PASSWORD NULL")


if __name__ == "__main__":
    try:
        hand_over(sys.argv[1], os.environ["PGPASSWORD"], *sys.argv[2:])
    except psycopg.Error as error:
        sys.exit(f"The database could not be handed to an ordinary role: {error}")
