from django.urls import path

from instruments.racks.views import opening, setup, sheet, submission

app_name = "racks"
urlpatterns = [
    path("", sheet.rack_list, name="list"),
    path("new/", opening.new, name="new"),
    path("<int:pk>/", sheet.detail, name="detail"),
    path("<int:pk>/revisions/", sheet.revisions, name="revisions"),
    path("<int:pk>/set-up/", setup.change, name="setup"),
    path("<int:pk>/procedure/", setup.procedure, name="procedure"),
    path("<int:pk>/add/", opening.add, name="add"),
    path("<int:pk>/units/<int:position>/", setup.unit, name="unit"),
    path("<int:pk>/units/<int:position>/take-off/", setup.take_off, name="take-off"),
    path("<int:pk>/units/<int:position>/put-back/", setup.put_back, name="put-back"),
    path("<int:pk>/submit/", submission.submit, name="submit"),
]
