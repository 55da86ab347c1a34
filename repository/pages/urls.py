"""Routes the public pages. Every mount serves them too, for its own institution."""

from django.urls import path

from repository.pages import (
    advanced_search,
    appearance,
    browse,
    campus,
    crawlers,
    files,
    home,
    items,
    passwords,
    plugins,
    sessions,
    views,
)

app_name = "pages"
urlpatterns = [
    path("", home.home, name="home"),
    path("search/", views.find, name="search"),
    path("search/advanced/", advanced_search.advanced_search, name="advanced_search"),
    path("browse/<name>/", browse.browse, name="browse"),
    path("community/<path:uuid>/", views.community, name="community"),
    path("collection/<path:uuid>/", views.collection, name="collection"),
    path("item/<path:uuid>/", items.item, name="item"),
    path("cite/<path:uuid>.<extension>", items.export, name="export"),
    path("download/<int:number>/<path:name>", files.download, name="download"),
    path("picture/<int:number>/<size>.jpg", files.picture, name="picture"),
    path("sign-in/", sessions.sign_in, name="sign_in"),
    path("sign-in/campus/", campus.begin, name="campus"),
    path("sign-in/campus/return/", campus.finish, name="campus_return"),
    path("sign-in/forgotten/", passwords.ForgottenPassword.as_view(), name="forgotten_password"),
    path("sign-in/password/", passwords.saved, name="password_saved"),
    path("sign-in/password/<uidb64>/", passwords.SetPassword.as_view(), name="set_password"),
    path("sign-out/", sessions.sign_out, name="sign_out"),
    path("language/<code>/", sessions.choose_language, name="language"),
    path("site/logo", appearance.logo, name="logo"),
    path("site/colours.css", appearance.colours, name="colours"),
    path("robots.txt", crawlers.robots),
    path("sitemap.xml", crawlers.sitemap),
    path("sitemap-<int:number>.xml", crawlers.sitemap),
    *plugins.routes(),
]
