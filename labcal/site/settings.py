"""Django settings. Everything a deployment may change comes from the environment."""

import os
import warnings
from datetime import timedelta
from importlib.util import find_spec
from pathlib import Path

from instruments.runs import method_folders
from labcal.site import datadir, environment
from labcal.ui.templatetags.unknown import Missing

# pyHanko imports DSA, which labcal never uses. Cron would mail the warning with every command.
warnings.filterwarnings("ignore", "DSA is deprecated")

DATA_DIR = datadir.data_folder()
PACKAGE_DIR = Path(__file__).resolve().parent.parent
# A wheel carries templates, static files and translations inside the package; a checkout, beside it.
ASSETS_DIR = PACKAGE_DIR / "assets" if (PACKAGE_DIR / "assets").is_dir() else PACKAGE_DIR.parent
FONTS_DIR = Path(str(find_spec("font_source_sans_pro").origin)).parent / "files"  # type: ignore[union-attr]

SECRET_KEY = environment.secret_key(DATA_DIR)
DEBUG = os.environ.get("LABCAL_DEBUG") == "1"

LABCAL_ORIGIN = environment.origin()
LABCAL_HOSTS = environment.hosts()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *LABCAL_HOSTS]
CSRF_TRUSTED_ORIGINS = [LABCAL_ORIGIN] if LABCAL_ORIGIN else []
# labcal speaks no TLS itself, so an https address means that a proxy stands in front.
if LABCAL_ORIGIN.startswith("https:"):
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_HOST = LABCAL_ORIGIN.removeprefix("https://")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True

INSTALLED_APPS = [
    "labcal.site",
    "labcal.site.api",
    "labcal.ui",
    "labcal.records",
    "labcal.accounts",
    "labcal.audit",
    "labcal.mail",
    "instruments.procedures",
    "instruments.registry",
    "instruments.standards",
    "instruments.runs",
    "instruments.orders",
    "instruments.racks",
    "instruments.studies",
    "instruments.imports",
    "certificates",
    "certificates.quality",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "drf_spectacular_sidecar",
    "rest_framework",
]

LABCAL_METHODS = [
    "instruments.runs.methods.gas_detector.GasDetector",
    "instruments.runs.methods.co2_ndir.Co2Ndir",
    "instruments.runs.methods.bracketing.Bracketing",
    "instruments.runs.methods.flow_meter.FlowMeter",
    "instruments.runs.methods.ambient_analyser.AmbientAnalyser",
    "instruments.runs.methods.transfer_standard.TransferStandard",
    "instruments.studies.methods.air_volume.AirVolume",
    "instruments.studies.methods.span_checks.SpanChecks",
    "instruments.studies.methods.intercomparison.Intercomparison",
]

MIDDLEWARE = [
    "labcal.accounts.headers.HeadersMiddleware",
    "labcal.site.gate.GateMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "labcal.site.api.middleware.TokenMiddleware",
    "labcal.accounts.middleware.LabMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "labcal.accounts.middleware.AccessMiddleware",
    "labcal.records.once.OnceMiddleware",
    "labcal.audit.stale.WatermarkMiddleware",
]

ROOT_URLCONF = "labcal.site.urls"
WSGI_APPLICATION = "labcal.site.wsgi.application"
FORM_RENDERER = "labcal.ui.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [ASSETS_DIR / "templates", *method_folders.template_folders(LABCAL_METHODS)],
        "APP_DIRS": True,
        "OPTIONS": {
            "libraries": method_folders.filter_libraries(LABCAL_METHODS),
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "labcal.records.templatetags.once",
                "labcal.ui.templatetags.ui",
                "labcal.ui.templatetags.unknown",
            ],
            "string_if_invalid": Missing(),
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "labcal.site.navigation.frame",
            ],
        },
    }
]

DATABASES: dict[str, dict[str, object]]
if os.environ.get("DATABASE_URL"):
    DATABASES = {"default": environment.postgresql()}
else:
    DATABASES = {
        "default": {
            "ENGINE": "django.db.backends.sqlite3",
            "NAME": datadir.private_file(DATA_DIR / "labcal.sqlite3"),
            "CONN_MAX_AGE": 600,
            "OPTIONS": {
                "transaction_mode": "IMMEDIATE",
                "timeout": 30,
                # FULL, because an acknowledged reading must survive a power cut. On macOS only
                # fullfsync empties the drive's own cache.
                "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA fullfsync=ON",
            },
        }
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

AUTH_USER_MODEL = "accounts.User"
LOGIN_URL = "accounts:sign-in"
SESSION_EXPIRE_AT_BROWSER_CLOSE = True
CSRF_FAILURE_VIEW = "labcal.accounts.views.errors.csrf_failure"
PASSWORD_HASHERS = ["labcal.accounts.hashers.Argon2id"]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = ["username"]
# Sign-ins go in the audit trail.
AXES_DISABLE_ACCESS_LOG = True
# Wrong codes count towards the lock-out, which says how long to wait.
OTP_TOTP_THROTTLE_FACTOR = 0
OTP_TOTP_SYNC = False
# labcal.accounts.lockout calls axes itself, by account, so it needs no middleware, backend or address.
SILENCED_SYSTEM_CHECKS = ["axes.W002", "axes.W003", "axes.W006"]

REST_FRAMEWORK = {
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "EXCEPTION_HANDLER": "labcal.site.api.refusals.answer",
    # A calculation may quote a lone surrogate, which only an escape can carry.
    "UNICODE_JSON": False,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "labcal",
    "VERSION": "1",
    "DESCRIPTION": "Decimals are exact: 2.050, sent as a string or a number, comes back as that string.",
    "SCHEMA_PATH_PREFIX": "/api/v1",
    "COMPONENT_SPLIT_REQUEST": True,
    "SORT_OPERATIONS": False,
    # Choices stay beside their fields, so that adding one renames nothing in a generated client.
    "POSTPROCESSING_HOOKS": [],
}

# No default host: until one is set, mail waits in the outbox.
EMAIL_HOST = os.environ.get("LABCAL_SMTP_HOST", "")
_smtp_security, EMAIL_PORT = environment.smtp_security_and_port()
EMAIL_USE_TLS, EMAIL_USE_SSL = _smtp_security == "starttls", _smtp_security == "tls"
EMAIL_HOST_USER = os.environ.get("LABCAL_SMTP_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("LABCAL_SMTP_PASSWORD", "")
LABCAL_SMTP_CA_FILE = os.environ.get("LABCAL_SMTP_CA_FILE", "")
EMAIL_TIMEOUT = 20
DEFAULT_FROM_EMAIL = os.environ.get("LABCAL_SMTP_FROM", "")

LANGUAGE_CODE = "en"
LANGUAGES = [("en", "English"), ("es", "Español")]
LOCALE_PATHS = [ASSETS_DIR / "locale"]
TIME_ZONE = "UTC"
USE_TZ = True

STATIC_URL = "static/"
STATICFILES_DIRS = [ASSETS_DIR / "static", ("fonts", FONTS_DIR)]
WHITENOISE_USE_FINDERS = True

DATA_UPLOAD_MAX_MEMORY_SIZE = 5 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 5000

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "filters": {"outages": {"()": "labcal.site.failures.OutagesInOneLine"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "filters": ["outages"]}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {"axes": {"level": "ERROR"}, "django.request": {"level": "ERROR"}},
}
