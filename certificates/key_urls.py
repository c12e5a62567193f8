from django.urls import path

from certificates.views import keys

app_name = "keys"
urlpatterns = [
    path("", keys.key_list, name="list"),
    path("generate/", keys.generate, name="generate"),
    path("time-stamps/", keys.choose_authority, name="authority"),
    path("time-stamps/off/", keys.end_stamps, name="no-authority"),
    path("<int:pk>/certificate/", keys.public_certificate, name="certificate"),
]
