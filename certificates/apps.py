from django.apps import AppConfig


class CertificatesConfig(AppConfig):
    name = "certificates"
    # Answers what `instruments.issuer` asks.
    issuer = "certificates.issuer.Certificates"
    # For `instruments.standards.validity.drift_values`.
    edition_values = "certificates.quality.in_house.with_as_found"

    def ready(self) -> None:
        from certificates.orders import news
        from instruments.orders import services

        services.item_ended.connect(news.on_item_ended)
