from django.urls import path

from instruments.registry.views import catalogue, contacts, customers, instruments

app_name = "registry"
urlpatterns = [
    path("customers/", customers.customer_list, name="customers"),
    path("customers/new/", customers.edit, name="new-customer"),
    path("customers/<int:pk>/", customers.detail, name="customer"),
    path("customers/<int:pk>/edit/", customers.edit, name="edit-customer"),
    path("customers/<int:pk>/invite/", contacts.invite, name="invite"),
    path("customers/users/<int:pk>/link/", contacts.send_link, name="contact-link"),
    path("customers/users/<int:pk>/password/", contacts.set_password, name="contact-password"),
    path("customers/users/<int:pk>/deactivate/", contacts.set_active, {"active": False}, name="deactivate"),
    path("customers/users/<int:pk>/reactivate/", contacts.set_active, {"active": True}, name="reactivate"),
    path("instruments/", instruments.instrument_list, name="instruments"),
    path("instruments/new/", instruments.add, name="new-instrument"),
    path("instruments/<int:pk>/", instruments.detail, name="instrument"),
    path("instruments/<int:pk>/edit/", instruments.edit, name="edit-instrument"),
    path("models/", catalogue.model_list, name="models"),
    path("models/new/", catalogue.add, name="new-model"),
    path("models/<int:pk>/", catalogue.detail, name="model"),
    path("models/<int:pk>/edit/", catalogue.edit, name="edit-model"),
]
