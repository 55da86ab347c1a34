import pytest
from lxml import etree

NAMESPACES = {"o": "http://www.openarchives.org/OAI/2.0/", "dc": "http://purl.org/dc/elements/1.1/"}


@pytest.fixture
def ask(client, institution):
    def ask(query, path, at="/oai"):
        answer = client.get(f"{at}?{query}")
        assert answer.status_code == 200
        return etree.fromstring(answer.content).xpath(path, namespaces=NAMESPACES)

    return ask
