"""Adds the demo's About page."""

from dragoman_plugins.pages.models import Page
from repository.plugin_api.models import Actor

_ABOUT = """\
<p>This is a sample repository. Its holdings are made up, so change or delete whatever you like.</p>
<h2>One repository, several APIs</h2>
<p>Each item here is also served as EQUELLA, DSpace, Omeka and NNELS would serve it.
The <a href="/docs/">API reference</a> lets you try them.</p>
<h2>Writing pages</h2>
<p>Staff write pages like this one under Pages in the <a href="/admin/">admin</a>.
A shortcode puts items among the text, as it does with the newest three below.</p>
<p>[recent_items num=3]</p>
"""


def add_about_page(actor: Actor) -> None:
    """Add the page, unless the institution has written pages of its own."""
    if not Page.objects.filter(institution=actor.institution).exists():
        Page.objects.create(
            institution=actor.institution,
            title="About",
            slug="about",
            text=_ABOUT,
            is_published=True,
            created_by=actor.user,
            modified_by=actor.user,
        )
