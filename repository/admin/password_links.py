"""The page on which staff invite the owner of an account, or copy a one-time link for them."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from repository.admin.base import PolicyAdmin, actor_of
from repository.errors import RepositoryError
from repository.mail import sending
from repository.models import User
from repository.services.people import password_links
from repository.transactions import writing

MOST_INVITED = 500


def link_page(admin: PolicyAdmin[User], request: HttpRequest, user: User) -> HttpResponse:
    """Show a link only in the response. A message would put it in a cookie or the session."""
    link = ""
    if "invite" in request.POST:
        invite(admin, request, [user])
        return redirect("admin:repository_user_change", user.pk)
    if "show" in request.POST:
        try:
            origin = f"{request.scheme}://{request.get_host()}"
            link = password_links.link_for(actor_of(request), user.pk, origin)
            admin.log_change(request, user, "Made a one-time link.")
        except RepositoryError as error:
            messages.error(request, error.message)
    return admin.page(
        request,
        "password_link",
        title=f"Password link for {user.username}",
        original=user,
        link=link,
        days=password_links.days_valid(),
        has_mail=sending.is_configured(),
        can_reach=sending.can_reach(user),
    )


def invite(admin: PolicyAdmin[User], request: HttpRequest, users: list[User]) -> None:
    """Invite each user who can be invited, and say what became of the others."""
    if len(users) > MOST_INVITED:
        messages.error(request, f"Nobody was invited. Choose at most {MOST_INVITED} at a time.")
        return
    invited, refused = [], []
    with writing():
        for user in users:
            try:
                password_links.invite(actor_of(request), user.pk)
            except RepositoryError as error:
                refused.append(f"{user.username}: {error.message}")
            else:
                admin.log_change(request, user, "Sent an invitation.")
                invited.append(user)
    if len(invited) == 1:
        messages.success(request, f"An invitation is on its way to {invited[0].email}.")
    elif invited:
        messages.success(request, f"{len(invited)} invitations are on their way.")
    if refused:
        messages.warning(request, f"Not invited ({len(refused)}). {' '.join(refused[:10])}")
