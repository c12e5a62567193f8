from django.apps import AppConfig


class QualityConfig(AppConfig):
    name = "certificates.quality"
    # Answers what `instruments.standards.ancestry` asks.
    tracer = "certificates.quality.ancestry.InHouseChains"
