"""These functions write SOAP calls and read their responses."""

from xml.sax.saxutils import escape

from lxml import etree

ENVELOPE = "http://schemas.xmlsoap.org/soap/envelope/"


def around(body):
    return f'<s:Envelope xmlns:s="{ENVELOPE}"><s:Body>{body}</s:Body></s:Envelope>'


def call(operation, *values):
    """A value of None is left out."""
    parts = (f"<in{n}>{_text(each)}</in{n}>" for n, each in enumerate(values) if each is not None)
    return around(f"<{operation}>{''.join(parts)}</{operation}>")


def _text(value):
    if isinstance(value, list):
        return "".join(f"<string>{escape(each)}</string>" for each in value)
    if etree.iselement(value):
        value = etree.tostring(value, encoding="unicode")
    return escape(str(value))


def result(response):
    """Returns the text of `out`, the texts of an array, or None if there is no result."""
    assert response.status_code == 200, response.content
    out = etree.fromstring(response.content).find("*/*/*")
    return None if out is None else out.text or [each.text for each in out]


def fault(response, code="soap:Server", status=500):
    """Checks a fault and returns its text."""
    assert response.status_code == status, response.content
    found = etree.fromstring(response.content).find(f"*/{{{ENVELOPE}}}Fault")
    assert found.findtext("faultcode") == code, response.content
    return found.findtext("faultstring")
