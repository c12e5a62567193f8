import re
import zoneinfo
from datetime import date
from importlib import resources
from typing import ClassVar
from urllib.parse import urlsplit

from django.conf import settings
from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from labcal.records.looking import remembered
from labcal.records.models import StoredFile
from labcal.records.unique import AsciiLower, CaselessUnique


class Role(models.TextChoices):
    ADMINISTRATOR = "administrator", _("Administrator")
    MANAGER = "manager", _("Quality manager")
    TECHNICIAN = "technician", _("Technician")
    ASSESSOR = "assessor", _("Assessor")
    CUSTOMER = "customer", _("Customer")


class DecimalMark(models.TextChoices):
    POINT = ".", _("Point (1.5)")
    COMMA = ",", _("Comma (1,5)")


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        if user := self.named(username or ""):
            return user
        raise self.model.DoesNotExist

    def named(self, username: str) -> "User | None":
        """In any letter case. A lab may hold both "Ángel" and "ángel": the closer spelling tells which."""
        typed = self.model.normalize_username(username)
        return min(
            self.filter(username__caseless=typed).order_by("pk"),
            key=lambda user: user.username.encode().lower() != typed.encode().lower(),
            default=None,
        )


class User(AbstractBaseUser):
    username = models.CharField(
        _("username"), max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    name = models.CharField(_("full name"), max_length=200)
    email = models.EmailField(_("email"), blank=True)
    role = models.CharField(_("role"), max_length=20, choices=Role)
    job_title = models.CharField(
        _("job title"),
        max_length=200,
        blank=True,
        help_text=_("Printed under a signature, in place of the role."),
    )
    language = models.CharField(_("language"), max_length=10, choices=settings.LANGUAGES, blank=True)
    is_active = models.BooleanField(_("can sign in"), default=True)

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "username"
    REQUIRED_FIELDS = ["name"]

    class Meta:
        verbose_name = _("user")
        constraints = [
            CaselessUnique(
                AsciiLower("username"),
                name="one_user_a_name",
                violation_error_message=_("That username is taken."),
            )
        ]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("accounts:user", args=[self.pk])


class RecoveryCode(models.Model):
    """Stands in once for a code from the authenticator app. Only its hash is kept."""

    user = models.ForeignKey(User, models.PROTECT, related_name="recovery_codes")
    digest = models.CharField(max_length=64)

    def __str__(self) -> str:
        return str(self.user)


class Activity(models.TextChoices):
    ENTER = "enter", _("Enter data")
    SIGN = "sign", _("Review and sign")


class Authorisation(models.Model):
    """Leave to do one activity, for one method or (with none named) for all, between two dates."""

    user = models.ForeignKey(User, models.PROTECT, related_name="authorisations", verbose_name=_("person"))
    activity = models.CharField(_("activity"), max_length=10, choices=Activity)
    method = models.CharField(_("method"), max_length=40, blank=True)
    valid_from = models.DateField(_("from"))
    valid_until = models.DateField(_("until"), null=True, blank=True)
    # A moment, not a day: work done earlier that day stays authorised, and none after.
    ended_at = models.DateTimeField(_("ended"), null=True, blank=True)

    class Meta:
        verbose_name = _("authorisation")

    def __str__(self) -> str:
        return str(self.user)


def validate_number_format(pattern: str) -> None:
    rest = pattern.replace("{year}", "").replace("{number}", "")
    if pattern.count("{year}") != 1 or pattern.count("{number}") != 1:
        raise ValidationError(_("Use {year} and {number} once each."))
    if not re.fullmatch(r"[A-Za-z0-9._/-]*", rest):
        raise ValidationError(_("Besides {year} and {number}, use only letters, digits and - _ . /"))


def validate_time_zone(name: str) -> None:
    if name not in zoneinfo.available_timezones():
        raise ValidationError(_("That is not a known time zone."))


def validate_country(code: str) -> None:
    table = resources.files("tzdata.zoneinfo").joinpath("iso3166.tab").read_text(encoding="utf-8")
    if code not in re.findall(r"^([A-Z]{2})\t", table, re.MULTILINE):
        raise ValidationError(_("Enter the country's two-letter code in capitals, such as ES or GB."))


class Lab(models.Model):
    """The laboratory's own profile and policy: one row."""

    name = models.CharField(_("name"), max_length=200)
    address = models.TextField(_("address"), max_length=500)
    country = models.CharField(
        _("country code"),
        max_length=2,
        blank=True,
        validators=[validate_country],
        help_text=_("Two letters, such as ES or GB. Digital certificates state it."),
    )
    contact = models.CharField(_("telephone, email or website"), max_length=200, blank=True)
    logo = models.ForeignKey(
        StoredFile, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=_("logo")
    )
    accreditation_body = models.CharField(_("accreditation body"), max_length=100, blank=True)
    accreditation_number = models.CharField(_("accreditation number"), max_length=100, blank=True)
    accreditation_mark = models.ForeignKey(
        StoredFile,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="+",
        verbose_name=_("accreditation mark"),
    )
    time_zone = models.CharField(
        _("time zone"), max_length=60, default="UTC", validators=[validate_time_zone]
    )
    language = models.CharField(_("language"), max_length=10, choices=settings.LANGUAGES, default="en")
    decimal_mark = models.CharField(
        _("decimal mark on documents"), max_length=1, choices=DecimalMark, default=DecimalMark.POINT
    )
    certificate_format = models.CharField(
        _("certificate numbers"),
        max_length=40,
        default="CAL-{year}-{number}",
        validators=[validate_number_format],
        help_text=_("{year} is the year of issue; {number} counts from 0001 each year."),
    )
    report_format = models.CharField(
        _("report numbers"), max_length=40, default="REP-{year}-{number}", validators=[validate_number_format]
    )
    public_url = models.URLField(
        _("public address"),
        blank=True,
        help_text=_("Where customers reach this site. QR codes and mail link to it."),
    )
    signers_need_code = models.BooleanField(
        _("signing needs a one-time code"),
        default=False,
        help_text=_("Nobody can sign until they have added an authenticator app to their profile."),
    )
    idle_minutes = models.PositiveSmallIntegerField(
        _("idle minutes before signing out"),
        default=120,
        validators=[MinValueValidator(5), MaxValueValidator(1440)],
    )
    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        verbose_name = _("laboratory")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("accounts:lab")

    def clean(self) -> None:
        if self.certificate_format.casefold() == self.report_format.casefold():
            raise ValidationError({"report_format": _("Reports need a format of their own.")})

    @classmethod
    @remembered
    def current(cls) -> "Lab":
        """The lab, or an unsaved one with the defaults while it is not set up."""
        return cls.objects.first() or cls()

    @property
    def zone(self) -> zoneinfo.ZoneInfo:
        return zoneinfo.ZoneInfo(self.time_zone)

    def today(self) -> date:
        return timezone.localdate(timezone=self.zone)

    @property
    def is_local_only(self) -> bool:
        return urlsplit(self.link("")).hostname in ("localhost", "127.0.0.1", "::1")

    def link(self, path: str) -> str:
        """The address of a page as someone outside reaches it."""
        return (self.public_url or settings.LABCAL_ORIGIN or "http://localhost:8000").rstrip("/") + path
