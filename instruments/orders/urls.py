"""An order's own page shows its documents, so certificates.orders.urls adds it to these."""

from django.urls import path

from instruments.orders.views import booking, lists, mending, starting

urlpatterns = [
    path("orders/", lists.order_list, name="list"),
    path("orders/new/", booking.book_in, name="book-in"),
    path("orders/<int:pk>/add/", booking.book_in, name="add-units"),
    path("orders/<int:pk>/edit/", mending.edit_order, name="edit"),
    path("orders/<int:pk>/start/", starting.start, name="start"),
    path("orders/items/<int:pk>/", mending.edit_item, name="edit-item"),
    path("orders/items/<int:pk>/remove/", mending.remove_item, name="remove-item"),
    path("orders/items/<int:pk>/close/", mending.close_item, name="close-item"),
    path("orders/items/<int:pk>/reopen/", mending.reopen_item, name="reopen-item"),
]
