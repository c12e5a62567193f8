from tests.certificates.conftest import unrendered

__all__ = ["unrendered"]
