from django.urls import path

from certificates.quality.views import due, found_off, impact, recheck, tracing

app_name = "quality"
urlpatterns = [
    path("certificates/<int:pk>/chain/", tracing.chain_of, name="chain"),
    path("certificates/<int:pk>/dossier/", tracing.dossier_of, name="dossier"),
    path("certificates/<int:pk>/as-standard/<str:part_key>/", tracing.make_standard, name="make-standard"),
    path("earlier-documents/", recheck.documents, name="recheck"),
    path("earlier-documents/registers/", recheck.registers, name="recheck-registers"),
    path("instruments/due/", due.instruments_due, name="due"),
    path("instruments/<int:pk>/drift/", tracing.instrument_drift, name="drift"),
    path("standards/<int:pk>/documents/", tracing.dependents, name="dependents"),
    path("standards/editions/<int:pk>/found-off/", found_off.assess, name="found-off"),
    path("standards/editions/<int:pk>/impact/", impact.analyse, name="impact"),
    path("standards/editions/<int:pk>/impact/decide/", impact.decide, name="decide"),
    path("standards/editions/<int:pk>/impact/let-stand/", impact.let_stand, name="let-stand"),
]
