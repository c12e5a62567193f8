from django.urls import include, path

from instruments.runs.views import budgets
from labcal.site import home, search
from labcal.site.api.pages import reference

urlpatterns = [
    path("", home.home, name="home"),
    path("search/", search.search, name="search"),
    path("", include("labcal.accounts.urls")),
    path("audit/", include("labcal.audit.urls")),
    path("outbox/", include("labcal.mail.urls")),
    path("authorisations/", include("instruments.runs.authorisation_urls")),
    path("budget/", budgets.free_form, name="budget"),
    path("method-settings/", include("instruments.runs.views.method_settings")),
    path("procedures/", include("instruments.procedures.views")),
    path("validation/", include("certificates.validation.views")),
    path("", include("instruments.registry.urls")),
    path("", include("instruments.standards.urls")),
    path("import/", include("instruments.imports.urls")),
    path("racks/", include("instruments.racks.urls")),
    path("runs/", include("instruments.runs.urls")),
    path("", include("instruments.studies.urls")),
    path("", include("certificates.urls")),
    path("", include("certificates.orders.urls")),
    path("", include("certificates.quality.urls")),
    path("", include("certificates.portal.urls")),
    path("api/v1/", include("labcal.site.api.urls")),
    path("api/tokens/", include("labcal.site.api.pages")),
    path("api/reference/", reference, name="api-reference"),
    path("keys/", include("certificates.key_urls")),
]

handler400 = "labcal.site.gate.bad_request"
handler403 = "labcal.accounts.views.errors.forbidden"
handler404 = "labcal.accounts.views.errors.not_found"
handler500 = "labcal.site.gate.server_error"
