"""The same for every installation; what differs comes from the environment or its file (docs/settings.md)."""

import gc
import os
import secrets
import warnings
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from django.contrib.messages import constants as message_levels
from django.utils.translation import gettext_lazy

from config import environment, mail, settings_file
from config.home import BASE_DIR, SQLITE_FILE, find_home, read_or_create

TARIFNIK_SETTINGS = settings_file.load()
TARIFNIK_HOME = find_home()
# Printed in each sheet's QR code, so it must be the address that readers of the sheet can reach.
TARIFNIK_URL = os.environ.get("TARIFNIK_URL", "http://127.0.0.1:8000").rstrip("/")

# The National Bank's service of refinancing rates. While this is empty, nothing is ever fetched.
TARIFNIK_RATES_URL = os.environ.get("TARIFNIK_RATES_URL", "")

DEBUG = False
# Also encrypts the signing key, so every machine of an installation needs the same one.
SECRET_KEY = (
    os.environ.get("TARIFNIK_SECRET_KEY")
    or read_or_create(TARIFNIK_HOME / "keys" / "secret-key", lambda: secrets.token_urlsafe(50).encode()).decode()
)
ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", urlsplit(TARIFNIK_URL).hostname or ""]
CSRF_TRUSTED_ORIGINS = [TARIFNIK_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = TARIFNIK_URL.startswith("https:")
if SESSION_COOKIE_SECURE:
    # An https address means production, behind a proxy that ends TLS and says so.
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT, SECURE_REDIRECT_EXEMPT = True, ["^health/$"]
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
SESSION_COOKIE_AGE = environment.count("TARIFNIK_SESSION_HOURS", 10) * 3600
CONTENT_SECURITY_POLICY = {
    "DIRECTIVES": {
        "default-src": ["'self'"],
        "img-src": ["'self'", "data:"],
        "form-action": ["'self'"],
        **{name: ["'none'"] for name in ("base-uri", "frame-ancestors", "object-src")},
    }
}
# Makes a detached signature of {input} in {output}. Set here, not in admin: it is a program that the server runs.
TARIFNIK_GOST_COMMAND = os.environ.get("TARIFNIK_GOST_COMMAND", "")
# A PEM file of the authorities that an https timestamp service is checked against, in place of the system's.
TARIFNIK_TIMESTAMP_CA = os.environ.get("TARIFNIK_TIMESTAMP_CA", "")

# While the folder is empty, no backup is made on a schedule.
TARIFNIK_BACKUP_FOLDER = os.path.expanduser(os.environ.get("TARIFNIK_BACKUP_FOLDER", ""))
TARIFNIK_BACKUP_HOURS, TARIFNIK_BACKUP_KEEP = (
    environment.count("TARIFNIK_BACKUP_HOURS", 24),
    environment.count("TARIFNIK_BACKUP_KEEP", 14),
)
TARIFNIK_BACKUP_PASSPHRASE = os.environ.get("TARIFNIK_BACKUP_PASSPHRASE", "")

# While the host is empty, no mail is sent.
EMAIL_HOST, EMAIL_PORT, EMAIL_HOST_USER, EMAIL_HOST_PASSWORD, EMAIL_USE_TLS, EMAIL_USE_SSL = mail.smtp_of(
    os.environ.get("TARIFNIK_SMTP_URL", "")
)
EMAIL_TIMEOUT = 10
DEFAULT_FROM_EMAIL = os.environ.get("TARIFNIK_MAIL_FROM") or f"tarifnik@{urlsplit(TARIFNIK_URL).hostname}"
PASSWORD_RESET_TIMEOUT = 3600

INSTALLED_APPS = [
    "config.admin.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "crispy_forms",
    "crispy_bootstrap5",
    "django_filters",
    "django_tables2",
    "axes",
    "csp",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "ninja",
    "calculations",
    "policyholders",
    "tariffs",
    "discounts",
    "annuities",
    "accounts",
    "api",
    "guide",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.auth.middleware.LoginRequiredMiddleware",
    "django_otp.middleware.OTPMiddleware",
    "accounts.codes.CodeRequiredMiddleware",
    "accounts.access.LinesMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
    "calculations.web.busy.BusyDatabaseMiddleware",
]

ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [BASE_DIR / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "calculations.web.context.frame",
            ],
            "builtins": [
                "django.templatetags.i18n",
                "django.templatetags.static",
                "crispy_forms.templatetags.crispy_forms_tags",
                "django_tables2.templatetags.django_tables2",
                "django.template.defaulttags",  # Again, for Django's own `querystring`.
                "calculations.templatetags.figures",
            ],
        },
    }
]

DATABASES: dict[str, Any] = {
    "default": environment.database("DATABASE_URL")
    or {"ENGINE": "django.db.backends.sqlite3", "NAME": TARIFNIK_HOME / SQLITE_FILE}
}
if DATABASES["default"]["ENGINE"] == "django.db.backends.postgresql":
    DATABASES["default"]["ENGINE"] = "config.postgresql"
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["CONN_MAX_AGE"] = 60
    # SQLite has no row locks: taking the write lock as a transaction begins stands in for them.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 60,
        "init_command": "PRAGMA journal_mode=WAL",
    }
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

#: A chunk whose worker has been silent for so long is given to another.
TARIFNIK_LEASE_SECONDS = environment.count("TARIFNIK_LEASE_SECONDS", 60)
TARIFNIK_LOG_LEVEL = environment.log_level("TARIFNIK_LOG_LEVEL", "WARNING")

CELERY_BROKER_URL = os.environ.get("REDIS_URL") or "filesystem://localhost"
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any] = {"socket_connect_timeout": 2, "socket_timeout": 10}
if os.environ.get("REDIS_URL"):
    # A busy worker must leave the next message for an idle one on another machine.
    CELERY_TASK_ACKS_LATE, CELERY_WORKER_PREFETCH_MULTIPLIER = True, 1
else:
    (queue := TARIFNIK_HOME / "queue").mkdir(exist_ok=True)
    CELERY_BROKER_TRANSPORT_OPTIONS = {"data_folder_in": str(queue), "polling_interval": 0.1}
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_DB_REUSE_MAX = 1000  # By default every task would connect anew.
CELERY_TASK_IGNORE_RESULT = True
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
# A process that has grown past this, as after a large import, is replaced between tasks.
CELERY_WORKER_MAX_MEMORY_PER_CHILD = environment.count("TARIFNIK_WORKER_MB", 300) * 1024
CELERY_BEAT_SCHEDULE = {
    name: {"task": f"calculations.tasks.{name}", "schedule": seconds, "options": {"expires": seconds}}
    for name, seconds in {
        "sweep": TARIFNIK_LEASE_SECONDS / 4,
        "start_due_jobs": TARIFNIK_LEASE_SECONDS,
        "send_reminders": 5 * TARIFNIK_LEASE_SECONDS,
        "seal_journal": 3600,
        "clear_sessions": 6 * 3600,
    }.items()
}

AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "accounts.access.LinesAndDeputies",
    "django.contrib.auth.backends.ModelBackend",
]
# By name alone: behind a proxy or an office's router, everybody has the same address.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_FAILURE_LIMIT, AXES_COOLOFF_TIME = 5, timedelta(minutes=15)
AXES_RESET_ON_SUCCESS, AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = True, False
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_ENABLE_ADMIN, AXES_DISABLE_ACCESS_LOG = False, True
OTP_TOTP_ISSUER = "Tarifnik"
LOGIN_REDIRECT_URL = "desk"
LOGOUT_REDIRECT_URL = "login"

LANGUAGE_CODE = "ru"
LANGUAGES = [("ru", "Русский"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 24 * 3600
LOCALE_PATHS = [BASE_DIR / "locale"]
FORMAT_MODULE_PATH = "config.formats"
TIME_ZONE = environment.time_zone("TARIFNIK_TIME_ZONE", "Europe/Moscow")
USE_TZ = True

STATIC_URL = "/static/"
STATICFILES_DIRS = [BASE_DIR / "static"]
WHITENOISE_USE_FINDERS = True
# Never served by address: views hand out stored files after a permission check.
MEDIA_ROOT = TARIFNIK_HOME / "files"
if storage := environment.storage("TARIFNIK_STORAGE"):
    STORAGES = {
        "default": storage,
        "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
    }
FILE_UPLOAD_PERMISSIONS = 0o600
# A quote of many lines, each with its own factors, is far more than Django's default of 1,000.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 10_000

FORM_RENDERER = "django.forms.renderers.TemplatesSetting"
CRISPY_ALLOWED_TEMPLATE_PACKS = ["bootstrap5"]
CRISPY_TEMPLATE_PACK = "bootstrap5"
DJANGO_TABLES2_TEMPLATE = "table.html"
FILTERS_EMPTY_CHOICE_LABEL = gettext_lazy("All")
MESSAGE_TAGS = {message_levels.ERROR: "danger"}

# pyHanko imports DSA, which we never use; the warning would greet every user at the first start.
warnings.filterwarnings("ignore", message="DSA is deprecated")
warnings.filterwarnings("ignore", message="You're running the worker with superuser privileges")

# Jobs and imports make millions of short-lived tuples, and the collector's own pace would take a fifth of their time.
gc.set_threshold(50_000)

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "config.logs.DiscreetFormatter",
            "format": "{asctime} {levelname} {name}: {message}",
            "style": "{",
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": TARIFNIK_LOG_LEVEL},
    "loggers": {
        "django.request": {"level": "ERROR"},
        # These quote names, addresses or pieces of documents.
        **{name: {"level": "CRITICAL"} for name in ("axes", "fontTools", "pyhanko", "weasyprint")},
    },
}
