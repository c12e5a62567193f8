from django.apps import AppConfig


class CertificatesConfig(AppConfig):
    name = "certificates"
    # Answers what `instruments.issuer` asks.
    issuer = "certificates.issuer.Certificates"
