from django.urls import path

from certificates.views import batch, ending, issued, procedure_preview, public, review

app_name = "certificates"
urlpatterns = [
    path("review/", review.queue, name="queue"),
    path("review/<int:pk>/", review.review, name="review"),
    path("review/orders/<int:pk>/", batch.review_order, name="review-order"),
    path("review/racks/<int:pk>/", batch.review_rack, name="review-rack"),
    path("review/<int:pk>/preview/", review.preview, name="preview"),
    path("review/<int:pk>/draft.pdf", review.draft, name="draft"),
    path("certificates/", issued.certificate_list, name="list"),
    path("certificates/<int:pk>/", issued.detail, name="detail"),
    path("certificates/<int:pk>/pdf/", issued.pdf, name="pdf"),
    path("certificates/<int:pk>/xml/", issued.xml, name="xml"),
    path("certificates/<int:pk>/label/", issued.label, name="label"),
    path("certificates/<int:pk>/replace/", ending.replace, name="replace"),
    path("certificates/<int:pk>/withdraw/", ending.withdraw, name="withdraw"),
    path("review/withdrawals/<int:pk>/", ending.review_withdrawal, name="review-withdrawal"),
    path("review/withdrawals/<int:pk>/decline/", ending.decline_withdrawal, name="decline-withdrawal"),
    path("procedures/<int:pk>/preview/", procedure_preview.preview, name="procedure-preview"),
    path(
        "procedures/<int:pk>/preview/certificate/",
        procedure_preview.certificate,
        name="procedure-certificate",
    ),
    path("procedures/<int:pk>/preview.pdf", procedure_preview.pdf, name="procedure-pdf"),
    # Printed in QR codes, so it can never change.
    path("check/<slug:token>", public.check, name="check"),
]
