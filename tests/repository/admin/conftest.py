import re

import pytest
from lxml import html


def parsed(answer):
    assert answer.status_code == 200
    return html.fromstring(answer.text, base_url=answer.wsgi_request.get_full_path())


class Staff:
    """Uses the admin as a browser without JavaScript would."""

    def __init__(self, client, account):
        self.client, self.account = client, account
        client.force_login(account.user)

    def page(self, path):
        answer = self.client.get(path if path.startswith("/") else f"/admin/{path}", follow=True)
        return parsed(answer)

    def submit(self, path, /, **typed):
        """Send a page's form with these fields changed, and give the page that follows.

        The page is a path, or one opened earlier. `rows_0_text` is the field `rows-0-text`.
        """
        typed = {re.sub(r"^rows_(\d+)_", r"rows-\1-", name): typed[name] for name in typed}
        page = self.page(path) if isinstance(path, str) else path
        for unused in page.xpath("//template"):
            unused.drop_tree()
        form = page.xpath("//*[@id='content' or @id='main']//form[@method='post']")[0]
        values = {}
        for name, value in form.form_values():
            is_area = form.xpath(".//textarea[@name=$name]", name=name)
            text = re.sub(r"\r\n?|\n", "\r\n", value.removeprefix("\n")) if is_area else value
            values.setdefault(name, []).append(text)
        sent = {name: value for name, value in (values | typed).items() if value is not None}
        return parsed(self.client.post(page.base_url, sent, follow=True))

    def act(self, action, *items, query=""):
        """Tick items in their list, and choose an action."""
        sent = {"action": action, "index": 0, "_selected_action": [item.pk for item in items]}
        return parsed(self.client.post(f"/admin/repository/item/{query}", sent, follow=True))


@pytest.fixture
def staff(client, make):
    """`staff("admin")` signs in a new account of that role."""
    return lambda role="super", maker=make: Staff(client, maker.account(role))
