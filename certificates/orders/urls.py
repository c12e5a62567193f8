from django.urls import path

from certificates.orders import views
from instruments.orders import urls

app_name = "orders"
urlpatterns = [
    *urls.urlpatterns,
    path("orders/<int:pk>/", views.detail, name="detail"),
    path("orders/<int:pk>/labels.pdf", views.labels, name="labels"),
    path("orders/<int:pk>/documents.zip", views.archive, name="archive"),
    path("orders/<int:pk>/deliver/", views.deliver, name="deliver"),
    path("orders/<int:pk>/tell/", views.tell, name="tell"),
    path("orders/deliveries/<int:pk>/note.pdf", views.delivery_note, name="delivery-note"),
    path("orders/deliveries/<int:pk>/cancel/", views.cancel_delivery, name="cancel-delivery"),
]
