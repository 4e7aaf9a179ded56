"""All settings, driven by the environment. docs/server.md lists the variables."""

from datetime import timedelta
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import environ
from tzlocal import get_localzone_name

from measurements.science.system_kinds import SYSTEM_KINDS

from .home import home, stored_secret_key
from .navigation import UNFOLD as UNFOLD

env = environ.Env()
PACKAGE = Path(__file__).resolve().parent
HOME = home()
VERSION = version("stalagma")

# Runs this close to a nominal temperature share an isotherm.
BENCH_TOLERANCE_K = env.float("STALAGMA_BENCH_TOLERANCE_K", 1.0)

BACKUP_FOLDER = Path(env.str("STALAGMA_BACKUP_FOLDER", "") or HOME / "backups")
_second_folder = env.str("STALAGMA_SECOND_BACKUP_FOLDER", "")
SECOND_BACKUP_FOLDER = Path(_second_folder).expanduser().resolve() if _second_folder else None
BACKUPS_KEPT = env.int("STALAGMA_BACKUPS_KEPT", 7)

EMAIL_IS_SET_UP = bool(env.str("EMAIL_URL", ""))
if EMAIL_IS_SET_UP:
    vars().update(env.email_url("EMAIL_URL"))
EMAIL_TIMEOUT = 30
DEFAULT_FROM_EMAIL = env.str("STALAGMA_EMAIL_FROM", "") or "stalagma@localhost"

BEHIND_TLS = env.bool("STALAGMA_BEHIND_TLS", False)
SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = BEHIND_TLS
SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = BEHIND_TLS
SECURE_HSTS_SECONDS = 31_536_000 if BEHIND_TLS else 0
# How many proxies add to X-Forwarded-For. Never assumed: a proxy that does not add to it lets visitors write it.
PROXIES = env.int("STALAGMA_PROXIES", 0)

OIDC_ISSUER = env.str("STALAGMA_OIDC_ISSUER", "")
OIDC_CLIENT_ID = env.str("STALAGMA_OIDC_CLIENT_ID", "")
OIDC_CLIENT_SECRET = env.str("STALAGMA_OIDC_CLIENT_SECRET", "")
OIDC_NAME = env.str("STALAGMA_OIDC_NAME", "") or "single sign-on"
OIDC_APPROVAL = env.bool("STALAGMA_OIDC_APPROVAL", False)

DEBUG = False
SECRET_KEY = env.str("STALAGMA_SECRET_KEY", "") or stored_secret_key()
ALLOWED_HOSTS = ["localhost", "127.0.0.1", "[::1]", *env.list("STALAGMA_ALLOWED_HOSTS", default=[])]
TIME_ZONE = env.str("STALAGMA_TIME_ZONE", "") or get_localzone_name() or "UTC"
LANGUAGE_CODE = "en-gb"
USE_I18N = False
USE_TZ = True
FORMAT_MODULE_PATH = "labsite.formats"

INSTALLED_APPS = [
    "labsite",
    "measurements",
    "modeling",
    "unfold",
    "unfold.contrib.filters",
    # `urls` loads the pages, so that the worker and the commands need not.
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
    "django_celery_beat",
    "django_filters",
    "drf_spectacular",
    "drf_spectacular_sidecar",
    "rest_framework",
    "simple_history",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "labsite.serving.refusals.limit_body",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "labsite.serving.refusals.RedirectOnlyReads",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "axes.middleware.AxesMiddleware",
]
ROOT_URLCONF = "labsite.urls"
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"
AUTHENTICATION_BACKENDS = ["axes.backends.AxesStandaloneBackend", "labsite.accounts.roles.RoleBackend"]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "labsite.accounts.addresses.visitor_address"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_LOCKOUT_CALLABLE = "labsite.accounts.authentication.locked_out"
AXES_ENABLE_ADMIN = AXES_VERBOSE = False
AXES_DISABLE_ACCESS_LOG = True
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("UserAttributeSimilarity", "MinimumLength", "CommonPassword", "NumericPassword")
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        # A wheel carries the templates inside this package; a checkout has them beside it.
        "DIRS": [PACKAGE / "templates" if (PACKAGE / "templates").is_dir() else PACKAGE.parent / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "libraries": {"stalagma": "labsite.page_tags"},
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
            ],
        },
    }
]

# Static files are served from where they are installed, so there is no collectstatic step.
STATIC_URL = "/static/"
WHITENOISE_USE_FINDERS = True
_plotly = find_spec("plotly")
STATICFILES_DIRS = [("plotly", Path(_plotly.origin).parent / "package_data")] if _plotly and _plotly.origin else []

DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DATABASES: dict[str, dict[str, Any]]
if env.str("DATABASE_URL", ""):
    DATABASES = {"default": env.db("DATABASE_URL")}
else:
    DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": HOME / "stalagma.sqlite3"}}
if DATABASES["default"]["ENGINE"].endswith("sqlite3"):
    DATABASES["default"]["ENGINE"] = "labsite.sqlite"
    # Without IMMEDIATE, concurrent writers get "database is locked" at once, even under WAL.
    DATABASES["default"]["OPTIONS"] = {
        "transaction_mode": "IMMEDIATE",
        "timeout": 120,
        "init_command": "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL",
    }
else:
    DATABASES["default"].setdefault("OPTIONS", {}).setdefault("connect_timeout", 5)
DATABASES["default"] |= {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}

REDIS_URL = env.str("REDIS_URL", "")
CELERY_BROKER_TRANSPORT_OPTIONS: dict[str, Any]
CACHES: dict[str, dict[str, Any]]
if REDIS_URL:
    # Both libraries wait for ever by default, and a save must not wait for the broker.
    _timeouts = {"socket_connect_timeout": 0.5, "socket_timeout": 0.5}
    CELERY_BROKER_URL = REDIS_URL
    CELERY_BROKER_TRANSPORT_OPTIONS = {"socket_connect_timeout": 2, "socket_timeout": 5}
    PUBLISH_TRANSPORT_OPTIONS = _timeouts | {"max_retries": 0}
    CACHES = {
        "default": {
            "BACKEND": "django.core.cache.backends.redis.RedisCache",
            "LOCATION": REDIS_URL,
            "OPTIONS": _timeouts,
        }
    }
else:
    CELERY_BROKER_URL = "filesystem://localhost"
    CELERY_BROKER_TRANSPORT = "labsite.serving.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {"folder": str(HOME / "broker"), "polling_interval": 0.05}
    PUBLISH_TRANSPORT_OPTIONS = CELERY_BROKER_TRANSPORT_OPTIONS | {"max_retries": 0}
    CACHES = {"default": {"BACKEND": "labsite.serving.file_cache.FileCache", "LOCATION": HOME / "cache"}}
CELERY_TASK_IGNORE_RESULT = True
CELERY_TIMEZONE = TIME_ZONE
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_PREFETCH_MULTIPLIER = 64

SIMPLE_HISTORY_HISTORY_CHANGE_REASON_USE_TEXT_FIELD = True
DATA_UPLOAD_MAX_MEMORY_SIZE = 20 * 2**20

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "labsite.accounts.authentication.TokenAuthentication",
        "labsite.accounts.authentication.PasswordAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["measurements.api.access.ModelAccess"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_FILTER_BACKENDS": ["measurements.api.access.StrictFilters"],
    "DEFAULT_PAGINATION_CLASS": "measurements.api.paging.Pages",
    "DEFAULT_SCHEMA_CLASS": "measurements.api.schema.Schema",
    "EXCEPTION_HANDLER": "measurements.api.access.handle_exception",
    # A NaN must reach its field, to be refused there by name.
    "STRICT_JSON": False,
    "URL_FORMAT_OVERRIDE": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Stalagma",
    "DESCRIPTION": "Surface tensions of liquid mixtures, and the equations that describe them.",
    "VERSION": VERSION,
    "SERVE_INCLUDE_SCHEMA": False,
    "SERVE_PERMISSIONS": ["rest_framework.permissions.IsAuthenticated"],
    "COMPONENT_SPLIT_REQUEST": True,
    "SCHEMA_PATH_PREFIX": "/api/v1/",
    "ENUM_NAME_OVERRIDES": {"SystemKindEnum": list(SYSTEM_KINDS.items())},
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"deepLinking": True, "validatorUrl": None},
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}, "axes": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
