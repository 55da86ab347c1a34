"""Settings. Everything an operator may change comes from the environment: docs/settings.md."""

import django_stubs_ext

from config import environment as env
from dragoman_plugins import BUNDLED
from repository import plugins

django_stubs_ext.monkeypatch()

DRAGOMAN_HOME = env.path("DRAGOMAN_HOME", "data")
DRAGOMAN_S3_URL = env.text("DRAGOMAN_S3_URL")
DRAGOMAN_ADMIN_PASSWORD = env.text("DRAGOMAN_ADMIN_PASSWORD")
DRAGOMAN_SYSTEM_PASSWORD = env.text("DRAGOMAN_SYSTEM_PASSWORD")
DRAGOMAN_METRICS_TOKEN = env.text("DRAGOMAN_METRICS_TOKEN")
DRAGOMAN_ALLOWED_HOSTS = env.words("DRAGOMAN_ALLOWED_HOSTS")
DRAGOMAN_TRUSTED_PROXIES = env.networks("DRAGOMAN_TRUSTED_PROXIES")
DRAGOMAN_HTTPS_ONLY = env.flag("DRAGOMAN_HTTPS_ONLY")
DRAGOMAN_THREADS = env.number("DRAGOMAN_THREADS", 8)
DRAGOMAN_LOG_LEVEL = env.choice("DRAGOMAN_LOG_LEVEL", "info", "warning", "error")
DRAGOMAN_PLUGINS = env.words("DRAGOMAN_PLUGINS")
DRAGOMAN_THEME = env.path("DRAGOMAN_THEME", "") if env.text("DRAGOMAN_THEME") else None
DRAGOMAN_EQUELLA_SESSION_SECONDS = env.number("DRAGOMAN_EQUELLA_SESSION_SECONDS", 1800)
DRAGOMAN_NNELS_TOKEN_SECONDS = env.number("DRAGOMAN_NNELS_TOKEN_SECONDS", 86400)
DRAGOMAN_SIGNED_URL_SECONDS = env.number("DRAGOMAN_SIGNED_URL_SECONDS", 3600)
DRAGOMAN_HISTORY_DAYS = env.number("DRAGOMAN_HISTORY_DAYS", 365)
DRAGOMAN_MAX_BODY_BYTES = env.number("DRAGOMAN_MAX_BODY_BYTES", 16 * 2**20)
DRAGOMAN_MAX_UPLOAD_BYTES = env.number("DRAGOMAN_MAX_UPLOAD_BYTES", 10 * 2**30)
DRAGOMAN_MAX_NESTING = env.number("DRAGOMAN_MAX_NESTING", 100)
DRAGOMAN_MAX_ARCHIVE_RATIO = env.number("DRAGOMAN_MAX_ARCHIVE_RATIO", 200)
DRAGOMAN_PUBLIC_URL = env.origin("DRAGOMAN_PUBLIC_URL")
DRAGOMAN_SMTP = env.smtp("DRAGOMAN_EMAIL_URL")
DEFAULT_FROM_EMAIL = env.mailbox("DRAGOMAN_EMAIL_FROM")
env.require("DRAGOMAN_EMAIL_URL", "DRAGOMAN_EMAIL_FROM", "DRAGOMAN_PUBLIC_URL")
DRAGOMAN_OIDC_ISSUER = env.https_url("DRAGOMAN_OIDC_ISSUER")
DRAGOMAN_OIDC_CLIENT_ID = env.text("DRAGOMAN_OIDC_CLIENT_ID")
DRAGOMAN_OIDC_CLIENT_SECRET = env.text("DRAGOMAN_OIDC_CLIENT_SECRET")
DRAGOMAN_OIDC_INSTITUTIONS = env.text("DRAGOMAN_OIDC_INSTITUTIONS")
DRAGOMAN_OIDC_CREATE_ACCOUNTS = env.flag("DRAGOMAN_OIDC_CREATE_ACCOUNTS")
env.require("DRAGOMAN_OIDC_ISSUER", "DRAGOMAN_OIDC_CLIENT_ID", "DRAGOMAN_OIDC_CLIENT_SECRET")

SECRET_KEY = env.text("DRAGOMAN_SECRET_KEY") or env.lazy_secret(DRAGOMAN_HOME / "secret-key")
# Host names come from the mounts, so the mount middleware checks them.
ALLOWED_HOSTS = ["*"]
ROOT_URLCONF = "config.urls"
WSGI_APPLICATION = "config.wsgi.application"

PLUGINS = [*plugins.bundled(BUNDLED), *plugins.find(DRAGOMAN_PLUGINS)]
INSTALLED_APPS = [
    "repository",
    "dialects.common",
    "dialects.equella",
    "dialects.dspace",
    "dialects.dspace_rest",
    "dialects.omeka",
    "dialects.nnels",
    "dialects.oai",
    "repository.admin.apps.AdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "oauth2_provider",
    "js_lib_leaflet",
    "tinymce",
    *(plugin.app for plugin in PLUGINS),
]

MIDDLEWARE = [
    "repository.operations.proxies.ProxyMiddleware",
    "repository.operations.middleware.OperationsMiddleware",
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "repository.operations.mounts.MountMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [DRAGOMAN_THEME / "templates"] if DRAGOMAN_THEME else [],
        "APP_DIRS": True,
        "OPTIONS": {
            "libraries": {"pages": "repository.pages.tags"},
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    },
]

DATABASES = {"default": env.database("DATABASE_URL", DRAGOMAN_HOME / "dragoman.sqlite3")}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

LOGIN_URL = "/admin/login/"
AUTH_USER_MODEL = "repository.User"
AUTHENTICATION_BACKENDS = ["repository.access.backend.AccountBackend"]
PASSWORD_HASHERS = [
    "django.contrib.auth.hashers.PBKDF2PasswordHasher",
    "repository.access.hashers.LegacyHasher",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
]
EMAIL_TIMEOUT = 20

OAUTH2_PROVIDER_APPLICATION_MODEL = "oauth2_provider.Application"

REST_FRAMEWORK: dict[str, object] = {
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PERMISSION_CLASSES": [],
    "UNAUTHENTICATED_USER": None,
    "URL_FORMAT_OVERRIDE": None,
}

SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = DRAGOMAN_HTTPS_ONLY
SECURE_HSTS_SECONDS = 365 * 86400 if DRAGOMAN_HTTPS_ONLY else 0

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "()": "repository.operations.logs.Formatter",
            "fmt": "%(asctime)s %(levelname)s %(message)s",
            "datefmt": "%Y-%m-%dT%H:%M:%SZ",
        },
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "dragoman.requests": {"level": DRAGOMAN_LOG_LEVEL.upper()},
        "django": {"level": "ERROR"},
    },
}

DATA_UPLOAD_MAX_MEMORY_SIZE = DRAGOMAN_MAX_BODY_BYTES
# The admin's item form sends six fields for each value, and a paper may have 3,000 authors.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 30_000
# Staff choose all the scanned pages of a book at once. Each file stays open until it is saved.
DATA_UPLOAD_MAX_NUMBER_FILES = 1000
# The system's own temporary folder may be small, or in memory.
FILE_UPLOAD_TEMP_DIR = DRAGOMAN_HOME / "files" / "scratch"
STATIC_URL = "/static/"
STATICFILES_DIRS = list(DRAGOMAN_THEME.glob("static")) if DRAGOMAN_THEME else []
WHITENOISE_USE_FINDERS = True
TIME_ZONE = "UTC"
LANGUAGE_CODE = "en-gb"  # For the order of day and month on the pages.
# No middleware activates these. Only the public pages do, in `repository.pages.languages`.
LANGUAGES = [("en-gb", "English"), ("fr", "Français")]

SILENCED_SYSTEM_CHECKS = [
    "auth.W004",  # Usernames are unique per institution, which the backend knows.
    # A mounted host's subdomains belong to others, so HSTS covers none and is not preloaded.
    "security.W005",
    "security.W021",
    # These judge the OAuth toolkit's own endpoints, which are not served. EQUELLA's are.
    *(f"oauth2_provider.W00{number}" for number in range(1, 9)),
]
