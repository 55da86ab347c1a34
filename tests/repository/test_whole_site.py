"""`mount add --whole-site` mounts all that an imported site had."""

from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from repository.models import Mount
from repository.registry import Companion
from repository.services.site import mounts
from repository.transfer.loader import load
from repository.transfer.readers.dspace import next_steps
from repository.transfer.readers.dspace.config import Config
from repository.transfer.sources import Options

HOST = "old.example.org"
ROOT = f"https://{HOST}/"


def mount(dialect, *options):
    out = StringIO()
    call_command("mount", "add", ROOT, dialect, "--whole-site", *options, stdout=out)
    return [" ".join(line.split()) for line in out.getvalue().splitlines()]


def test_it_mounts_what_the_import_found_with_its_namespace(client, make):
    config = Config({"dspace.hostname": HOST, "oai.identifier.prefix": "papers.example.org"})
    records = next_steps.after_any_import(config, "", "dspace4", "6")
    report = load(make.operator, records, Options(institution=make.institution))
    assert report.next_steps[0].endswith(f"dragoman mount add {ROOT} dspace --whole-site")
    load(make.operator, next_steps.after_packages(config), Options(institution=make.institution))
    item = make.item()

    assert mount("dspace") == [
        f"Added http://{HOST}/ dspace shipped",
        f"Added http://{HOST}/oai/ oai dspace4 domain=papers.example.org",
        f"Added http://{HOST}/rest/ dspace_rest 6",
    ]

    address = "/oai/request?verb=ListIdentifiers&metadataPrefix=oai_dc"
    harvest = client.get(address, headers={"Host": HOST}).getvalue().decode()
    assert f"oai:papers.example.org:{item.handle}" in harvest
    assert [line.split()[0] for line in mount("dspace")] == ["Kept"] * 3
    with pytest.raises(CommandError, match="another profile"):
        mount("dspace", "--profile", "guide")


def test_of_two_imported_sites_it_takes_the_one_with_that_name(institution):
    mounts.note_companions_unchecked(institution, "omeka", HOST, [])
    other = Companion("oai-pmh-repository/", "oai", "omeka", "other")
    mounts.note_companions_unchecked(institution, "omeka", "other.example.org", [other])
    assert mount("omeka") == [f"Added http://{HOST}/ omeka shipped"]


@pytest.mark.parametrize(
    ("dialect", "path"),
    [("dspace", "oai/"), ("omeka", "oai-pmh-repository/"), ("equella", "p/oai/")],
)
def test_without_an_import_it_says_that_it_assumes(institution, dialect, path):
    _, companion, warning = mount(dialect)
    assert companion == f"Added http://{HOST}/{path} oai {dialect}"
    assert warning.startswith("No import said")


def test_nothing_is_mounted_if_one_address_is_taken(operator):
    mounts.add(operator, f"{ROOT}oai/", "nnels")
    with pytest.raises(CommandError, match="mounted at"):
        mount("dspace")
    assert Mount.objects.filter(host=HOST).count() == 1
