"""What a run keeps of the order that its instrument came in with."""

from typing_extensions import TypedDict


class PinnedOrder(TypedDict):
    id: int
    item_id: int
    # The lab's own number for the order.
    number: str
    # The customer's order number. This and the next two are empty where none was given.
    reference: str
    asset_tag: str
    accessories: str
