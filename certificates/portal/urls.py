from django.urls import path

from certificates.portal import orders, views

app_name = "portal"
urlpatterns = [
    path("portal/orders/", orders.order_list, name="orders"),
    path("portal/orders/<int:pk>/", orders.order, name="order"),
    path("portal/instruments/", views.instruments, name="instruments"),
    path("portal/instruments/<int:pk>/", views.instrument, name="instrument"),
    path("portal/certificates/", views.certificates, name="certificates"),
    path("portal/certificates.zip", views.archive, name="archive"),
    path("certificates/<int:pk>/csv/", views.csv, name="csv"),
    path("certificates/<int:pk>/correct/", views.correct, name="correct"),
]
