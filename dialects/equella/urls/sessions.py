"""These routes sign in by cookie, and stand in for pages of EQUELLA's web interface."""

from dialects.equella.routing import route
from dialects.equella.views import sessions

_ACCESS_PAGES = ("tasklist", "notifications", "myresources")

urlpatterns = [
    route("api/auth/login", sessions.Login.as_view()),
    route("api/auth/logout", sessions.Logout.as_view()),
    route("api/content/currentuser", sessions.CurrentUser.as_view()),
    route("logon.do", sessions.Logon.as_view()),
    route("signon.do", sessions.Signon.as_view()),
    *(route(f"access/{page}.do", sessions.Home.as_view()) for page in _ACCESS_PAGES),
]
