from django.urls import path

from instruments.imports.views import registers, runs

SPAN_LOG = {"key": "span-checks"}

app_name = "imports"
urlpatterns = [
    path("", registers.start, name="start"),
    path("progress/", registers.progress, name="progress"),
    path("runs/<int:pk>/", runs.upload, name="readings"),
    path("runs/<int:pk>/<int:upload_pk>/", runs.preview, name="readings"),
    path("runs/<int:pk>/workbook/", runs.download_workbook, name="workbook"),
    path("files/<int:pk>/", runs.original, name="original"),
    path("span-logs/<int:log_pk>/", registers.upload, SPAN_LOG, name="span-log"),
    path("span-logs/<int:log_pk>/<int:upload_pk>/", registers.preview, SPAN_LOG, name="span-log"),
    path("<slug:key>/template/", registers.template, name="template"),
    path("<slug:key>/", registers.upload, name="register"),
    path("<slug:key>/<int:upload_pk>/", registers.preview, name="register"),
]
