from django.urls import include, path

from dialects.common.views import undocumented
from dialects.oai import contexts
from dialects.oai.views import Provider

urlpatterns = [
    path("", Provider.as_view()),
    # DSpace served /oai/request, and Omeka /oai-pmh-repository/request.
    path("request", undocumented(Provider).as_view()),
    *(path(name, undocumented(Provider).as_view(), {"context": name}) for name in contexts.NAMES),
    path("", include("repository.urls")),
]

handler404 = "repository.pages.errors.not_found"
