"""A real SMTP server and a real OpenID provider, both on loopback."""

import email
import email.policy
import re
from contextlib import contextmanager
from datetime import timedelta
from urllib.parse import quote

import requests
from aiosmtpd.controller import Controller
from django.utils import timezone
from oidc_provider_mock import run_server_in_thread

from config import environment
from repository.background import jobs
from repository.models.operations import Job
from tests.servers import free_port

PUBLIC_URL = "https://repository.example.org"
SENDER = "Library <library@example.org>"


class Mailbox:
    """Receives messages. While `refusal` is set, it gives that reply instead."""

    def __init__(self):
        self.port, self.messages, self.recipients, self.refusal = free_port(), [], [], ""

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("unknown@"):
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        message = email.message_from_bytes(envelope.content, policy=email.policy.default)
        if self.refusal:
            return f"{self.refusal} {link_in(message)}"
        self.recipients += envelope.rcpt_tos
        self.messages.append(message)
        return "250 OK"

    def deliver(self):
        """Run the queued jobs without their waits, and return the new messages."""
        before, fresh = len(self.messages), Job.objects.filter(attempts=0)
        while fresh.update(due=timezone.now() - timedelta(seconds=1)):
            jobs.run_pending()
        return self.messages[before:]


def link_in(message):
    return re.search(r"https?://\S+", message.get_content())[0]


@contextmanager
def smtp_server(**options):
    mailbox = Mailbox()
    controller = Controller(
        mailbox, "127.0.0.1", mailbox.port, server_hostname="localhost", ready_timeout=60, **options
    )
    controller.start()
    try:
        yield mailbox
    finally:
        controller.stop()


def use_smtp(settings, monkeypatch, url):
    monkeypatch.setenv("SMTP", url)
    settings.DRAGOMAN_SMTP = environment.smtp("SMTP")
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.DEFAULT_FROM_EMAIL, settings.DRAGOMAN_PUBLIC_URL = SENDER, PUBLIC_URL


class Provider:
    def __init__(self, port):
        self.issuer = f"http://127.0.0.1:{port}"

    def enrol(self, subject, **claims):
        url = f"{self.issuer}/users/{quote(subject, safe='')}"
        requests.put(url, json=claims, timeout=60).raise_for_status()

    def authorise(self, url, **form):
        """Submit the provider's form, and return the URL to which it sends the browser back."""
        return requests.post(url, form, allow_redirects=False, timeout=60).headers["Location"]


@contextmanager
def openid_provider(monkeypatch):
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # The provider serves plain HTTP.
    with run_server_in_thread(require_nonce=True) as server:
        yield Provider(server.server_port)
