"""Who gets a customer's mail."""

from typing import NamedTuple

from instruments.registry.models import Customer
from labcal.accounts.models import User


class Reader(NamedTuple):
    address: str
    # Empty for the lab's.
    language: str
    can_sign_in: bool


def readers_of(customer: Customer) -> list[Reader]:
    """The customer's own address, and each contact who can sign in."""
    readers = {customer.email.casefold(): Reader(customer.email, customer.language, False)}
    for user in User.objects.filter(contact__customer=customer, is_active=True).order_by("pk"):
        readers[user.email.casefold()] = Reader(user.email, user.language or customer.language, True)
    return [reader for reader in readers.values() if reader.address]
