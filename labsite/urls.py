from django.conf import settings
from django.contrib import admin
from django.contrib.auth.decorators import login_required
from django.templatetags.static import static
from django.urls import include, path
from django.views.generic import RedirectView
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerView
from rest_framework.permissions import IsAuthenticated
from rest_framework.routers import APIRootView, DefaultRouter

from measurements.admin.approvals import approvals_page
from measurements.admin.labels import labels_page, mixture_page
from measurements.api import attachments, imports
from measurements.api import views as measured
from modeling.admin.calculator import calculator_page
from modeling.admin.comparisons import digest_page, models_page
from modeling.admin.expected import expected
from modeling.admin.literature import literature_page
from modeling.admin.paper import paper_page
from modeling.api import views as modeled
from modeling.api.paper import ReportView
from modeling.api.predictions import Predictions

from . import views
from .admin.changes import changes_page
from .admin.people import tokens_page
from .admin.search import search_page
from .serving import refusals

admin.autodiscover()


class ApiRoot(APIRootView):
    permission_classes = [IsAuthenticated]


api = DefaultRouter()
api.APIRootView = ApiRoot
api.include_format_suffixes = False
for prefix, viewset in {
    "runs": measured.Runs,
    "series": measured.AllSeries,
    "projects": measured.Projects,
    "measurements": measured.Measurements,
    "comparisons": modeled.Comparisons,
    "liquids": measured.Liquids,
    "lots": measured.Lots,
    "systems": measured.Systems,
    "mixtures": measured.Mixtures,
    "isotherms": measured.Isotherms,
    "sources": measured.Sources,
    "instruments": measured.Instruments,
    "water-references": measured.WaterReferences,
    "imports": imports.Imports,
    "attachments": attachments.Attachments,
    "deleted": measured.DeletedRecords,
    "predictions": Predictions,
    "equations": modeled.Equations,
    "league": modeled.League,
}.items():
    api.register(prefix, viewset, basename=prefix)

urlpatterns = [
    path("", RedirectView.as_view(pattern_name="admin:index")),
    path("favicon.ico", RedirectView.as_view(url=static("stalagma/drop.svg"))),
    path("healthz", views.health),
    path(
        "admin/export/<slug:model>/<slug:form>/<slug:table>/", admin.site.admin_view(views.export_list), name="export"
    ),
    path("admin/bench/expected/", expected),
    path("admin/bench/", include("measurements.admin.sheet")),
    path("admin/attachments/", include("measurements.admin.attachments")),
    path("admin/labels/", admin.site.admin_view(labels_page), name="labels"),
    path("admin/mixtures/<int:pk>/", admin.site.admin_view(mixture_page), name="mixture"),  # Printed on labels.
    path("admin/approvals/", admin.site.admin_view(approvals_page), name="approvals"),
    path("admin/find/", admin.site.admin_view(search_page), name="find"),
    path("admin/models/", admin.site.admin_view(models_page), name="models"),
    path("admin/literature/", admin.site.admin_view(literature_page), name="literature"),
    path("admin/calculator/", admin.site.admin_view(calculator_page), name="calculator"),
    path("admin/paper/", admin.site.admin_view(paper_page), name="paper"),
    path("admin/digest/", admin.site.admin_view(digest_page), name="digest"),
    path("admin/changes/", admin.site.admin_view(changes_page), name="changes"),
    path("admin/tokens/", admin.site.admin_view(tokens_page), name="tokens"),
    path("admin/", admin.site.urls),
    path("api/v1/export/", modeled.ExportView.as_view()),
    path("api/v1/report/", ReportView.as_view()),
    path("api/v1/", include(api.urls)),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", login_required(SpectacularSwaggerView.as_view()), name="api-docs"),
]
if settings.OIDC_ISSUER:
    from .accounts import single_sign_on

    urlpatterns.append(path("sso/", include(single_sign_on.routes())))
handler400 = refusals.bad_request
handler404 = views.not_found
handler500 = refusals.server_error
