import hashlib
from functools import partial
from itertools import permutations

import pytest

from repository.access import credentials
from repository.access.actors import Actor
from repository.models import Bitstream, Collection, Item, User
from repository.services import downloads
from repository.transfer.records import Identity
from repository.transfer.sources import Unreadable
from tests.imports import bytes_of, counts, described, items, titled
from tests.samples import zipped

PROFILE = "http://www.dspace.org/schema/aip/mets_aip_1_0.xsd"
READ = '<Permissions DISPLAY="true"/>'
PUBLIC = f'<Context CONTEXTCLASS="GENERAL PUBLIC">{READ}</Context>'
STAFF = f'<Context CONTEXTCLASS="MANAGED GRP"><UserName>Editors</UserName>{READ}</Context>'
EDITORS = """<Groups><Group ID="20" Name="Editors" Type="ADMIN">
    <Members><Member ID="6" Name="editor@example.org"/></Members></Group>
    <Group ID="21" Name="Reviewers" Type="WORKFLOW_STEP_2"/></Groups>"""


@pytest.fixture
def bring(bring):
    """Gives an empty dspace.cfg, so that no report warns of what was assumed."""
    return partial(bring, config={})


def wrap(kind, content):
    return f'<mdWrap OTHERMDTYPE="{kind}"><xmlData>{content}</xmlData></mdWrap>'


def dim(kind="DIM", **fields):
    field = '<field mdschema="dc" element="{0}" qualifier="{2}">{text}</field>'
    return wrap(kind, "".join(field.format(*n.partition("_"), text=t) for n, t in fields.items()))


def aip(kind, handle, described, administered="", body="", inside="", profile=PROFILE, **files):
    mets = f"""<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink"
        TYPE="DSpace {kind}" OBJID="hdl:{handle}" PROFILE="{profile}">
        <metsHdr LASTMODDATE="2010-09-13T03:46:36"/>
        <dmdSec ID="d">{described}</dmdSec><amdSec ID="a">{administered}</amdSec>{body}
        <structMap><div DMDID="d" ADMID="a">{inside}</div></structMap></mets>"""
    return zipped({"mets.xml": mets, **files})


def item_aip(rights=PUBLIC, bundle_rights=PUBLIC, file_rights=PUBLIC, **facts):
    body = f"""<amdSec ID="b">{wrap("METSRIGHTS", bundle_rights)}</amdSec>
        <amdSec ID="f">{wrap("METSRIGHTS", file_rights)}
        {dim("AIP-TECHMD", title="May.txt")}</amdSec>
        <fileSec><fileGrp USE="ORIGINAL" ADMID="b">
        <file ID="one" SEQ="4" SIZE="4" CHECKSUM="{hashlib.md5(b"High").hexdigest()}" ADMID="f">
        <FLocat xlink:href="bitstream_9"/></file></fileGrp></fileSec>"""
    administered = wrap("METSRIGHTS", rights) + dim(
        "AIP-TECHMD", relation_isPartOf="hdl:10/2", **facts
    )
    inside = '<fptr FILEID="one"/>'
    return aip(
        "ITEM",
        "10/7",
        dim(title="Tides", subject=""),
        administered,
        body,
        inside,
        bitstream_9="High",
    )


PEOPLE = f"""<People><Person ID="6"><Email>editor@example.org</Email><CanLogin/>
    <PasswordHash>{hashlib.md5(b"lantern").hexdigest()}</PasswordHash></Person></People>"""
SITE = aip("SITE", "10/0", "", wrap("DSPACE-ROLES", PEOPLE))
COMMUNITY = aip(
    "COMMUNITY", "10/1", dim(title="Science"), dim("AIP-TECHMD", relation_isPartOf="hdl:10/0")
)
COLLECTION = aip(
    "COLLECTION",
    "10/2",
    dim(title="Charts", description="&lt;p&gt;Welcome", description_abstract="Of the coast"),
    wrap("DSPACE-ROLES", EDITORS) + dim("AIP-TECHMD", relation_isPartOf="hdl:10/1"),
    body=f'<dmdSec ID="t">{dim(publisher="Survey Office")}</dmdSec>',
    inside='<div TYPE="DSpace ITEM Template" DMDID="t"/>',
)


@pytest.mark.parametrize("order", list(permutations(range(4)))[::7])
def test_packages_load_in_any_order(bring, saved, institution, guest, order):
    packages = [SITE, COMMUNITY, COLLECTION, item_aip(file_rights=STAFF)]
    archive = saved("all.zip", zipped({f"{n}.zip": packages[k] for n, k in enumerate(order)}))

    report = bring(archive)

    assert (counts(report), report.warnings, report.errors) == ((1, 0, 0, 0), [], [])
    item, collection = Item.objects.shown_to(guest).get(), Collection.objects.get()
    assert (item.handle, described(item), item.modified.year) == (
        "10/7",
        [("dc.title", "Tides")],
        2010,
    )
    assert (item.collection, collection.name, collection.handle) == (collection, "Charts", "10/2")
    assert (collection.short_description, collection.introductory_text) == (
        "Of the coast",
        "<p>Welcome",
    )
    assert collection.communities.values_list("name", "parent").get() == ("Science", None)
    assert described(collection.template) == [("dc.publisher", "Survey Office")]
    assert (collection.administrators.dspace_id, collection.review_steps.get().step) == (20, 2)
    editor = credentials.sign_in(institution, "editor@example.org", "lantern", "127.0.0.1")
    assert (editor.dspace_id, User.objects.count()) == (6, 1)
    file = Bitstream.objects.downloadable_by(Actor(institution, editor)).get()
    assert (file.name, file.sequence, file.bundle.primary, bytes_of(file)) == (
        "May.txt",
        4,
        file,
        b"High",
    )
    assert not Bitstream.objects.downloadable_by(guest).exists()
    assert counts(bring(archive)) == (0, 0, 1, 0)


@pytest.mark.parametrize(
    ("details", "shown", "downloadable"),
    [
        ({}, True, True),
        ({"rights": ""}, False, False),
        ({"rights_accessRights": "WITHDRAWN"}, False, False),
        ({"rights": PUBLIC.replace("/>", ' MODIFY="true"/>')}, False, False),
        ({"bundle_rights": ""}, True, False),
        ({"file_rights": PUBLIC.replace(">", ' start-date="2999-01-01">', 1)}, True, False),
        ({"file_rights": PUBLIC.replace(">", ' start-date="soon">', 1)}, True, False),
        ({"file_rights": PUBLIC.replace("GENERAL PUBLIC", "CONSORTIUM")}, True, False),
        ({"file_rights": PUBLIC.replace("/>", ' OTHERPERMITTYPE="ADD CONTENTS"/>')}, True, False),
    ],
)
def test_what_a_package_denies_a_guest_stays_denied(
    bring, saved, guest, details, shown, downloadable
):
    bring(saved("item.zip", item_aip(**details)))

    assert len(items()) == 1
    assert Item.objects.shown_to(guest).exists() == shown
    assert Bitstream.objects.downloadable_by(guest).exists() == downloadable


def closed_by_default():
    """An open collection, in which only Editors may read new ones."""
    defaults = STAFF.replace("/>", ' OTHERPERMITTYPE="READ ITEM CONTENTS"/>')
    defaults += PUBLIC.replace("/>", ' OTHERPERMITTYPE="READ FILE CONTENTS"/>')
    rights = wrap("METSRIGHTS", PUBLIC + defaults)
    return aip("COLLECTION", "10/2", dim(title="Charts"), rights)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(("rights", "shown"), [(STAFF, []), (PUBLIC, ["Tides"])])
def test_default_readers_close_later_deposits_whichever_package_comes_first(
    bring, saved, make, guest, rights, shown, step
):
    packages = [saved("collection.zip", closed_by_default()), saved("item.zip", item_aip(rights))]

    reports = [bring(each) for each in packages[::step]]

    make.item("Minutes", collection=Collection.objects.get())
    assert [item.title for item in Item.objects.shown_to(guest)] == shown
    assert [w for report in reports for w in report.warnings if "placeholders" not in w] == []
    assert counts(bring(packages[1])) == (0, 0, 1, 0)


def test_the_logo_of_a_restricted_community_is_as_closed(bring, saved, guest):
    logo = '<fileGrp USE="LOGO"><file><FLocat xlink:href="logo"/></file></fileGrp>'
    rights, body = wrap("METSRIGHTS", STAFF), f"<fileSec>{logo}</fileSec>"

    bring(saved("a.zip", aip("COMMUNITY", "10/1", dim(title="Board"), rights, body, logo="GIF")))

    assert not downloads.may_download(guest, Bitstream.objects.get())


@pytest.fixture
def editor(institution):
    return lambda: Actor(institution, User.objects.get(dspace_id=6))


def collection_aip(rights, groups=EDITORS):
    administered = wrap("METSRIGHTS", rights) + wrap("DSPACE-ROLES", groups)
    return aip("COLLECTION", "10/2", dim(title="Charts"), administered)


@pytest.mark.parametrize(
    ("duty", "permit", "privilege"),
    [("SUBMIT", "ADD CONTENTS", "CREATE_ITEM"), ("ADMIN", "ADMIN", "EDIT_COLLECTION")],
)
def test_a_staff_group_holds_its_rights_only_while_it_has_the_policy(
    bring, saved, editor, duty, permit, privilege
):
    groups, held = EDITORS.replace('"ADMIN"', f'"{duty}"'), []
    for policy in ("", STAFF.replace("/>", f' OTHERPERMITTYPE="{permit}"/>'), ""):
        bring(saved("a.zip", collection_aip(PUBLIC + policy, groups)))
        held.append(editor().policy.holds(privilege, Collection.objects.get()))

    assert held == [False, True, False]


def test_a_collection_closes_to_the_last_reader_that_its_source_takes_away(bring, saved, editor):
    shown = []
    for rights in (STAFF, ""):
        bring(saved("a.zip", collection_aip(rights, EDITORS.replace(' Type="ADMIN"', ""))))
        shown.append(Collection.objects.visible_to(editor()).count())

    assert shown == [1, 0]


@pytest.mark.parametrize("name", ["anonymous", "EDITORS"])
def test_a_policy_is_not_for_a_group_whose_name_differs_in_case(bring, saved, editor, name):
    bring(saved("a.zip", collection_aip(PUBLIC)))

    bring(saved("item.zip", item_aip(STAFF.replace("Editors", name))))

    assert not Item.objects.shown_to(editor()).exists()


def test_of_those_without_an_email_only_the_administrator_is_one(bring, saved):
    roles = """<Group ID="1" Name="Administrator"><Members><Member ID="3"/></Members></Group>
        <Person ID="3"><Netid>keeper</Netid></Person>
        <Person ID="4"><Netid>reader</Netid></Person>"""

    bring(saved("site.zip", aip("SITE", "10/0", "", wrap("DSPACE-ROLES", roles))))

    assert dict(User.objects.values_list("username", "role")) == {
        "keeper": "admin",
        "reader": "member",
    }


def test_a_template_does_not_stand_in_the_way_of_a_legacy_id(bring, saved, load):
    bring(saved("collection.zip", COLLECTION))
    template = Collection.objects.get().template

    wanted = Identity(dspace_id=template.dspace_id, handle=template.handle)

    assert load(titled("Tides", wanted)).warnings == []


def test_a_deposit_package_is_refused_by_its_profile(bring, saved):
    path = saved("sip.zip", aip("ITEM", "10/7", "", profile="DSpace METS SIP Profile 1.0"))

    with pytest.raises(Unreadable, match=r"its profile is DSpace METS SIP Profile 1\.0"):
        bring(path)


def test_one_damaged_package_in_a_folder_is_named(bring, saved):
    saved("aips/a.zip", item_aip()[:200])

    report = bring(saved("aips/b.zip", item_aip()).parent)

    assert report.created == 1
    assert report.errors == ["aips/a.zip: This is not a zip or tar archive, or it is damaged."]


def test_the_ledger_accounts_for_the_packages_and_the_assumptions_are_said_once(bring, saved):
    broken = aip("ITEM", "10/9", "", wrap("METSRIGHTS", PUBLIC))
    packages = [SITE, COMMUNITY, COLLECTION, item_aip(), broken]
    archive = saved("all.zip", zipped({f"{n}.zip": each for n, each in enumerate(packages)}))

    report = bring(archive, config=None)

    refused = {"refused: see the errors": 1}
    assert report.ledger["items"] == {"found": 2, "imported": 1, "left": refused}
    assert report.ledger["values"] == {"found": 3, "imported": 2, "left": {"blank": 1}}
    assert refused.items() <= report.ledger["rules"]["left"].items()
    (warning,) = report.warnings
    assert warning.startswith("Without --config")


def test_a_withdrawn_item_is_a_deleted_record_though_its_policies_are_gone(bring, saved, client):
    bring(saved("item.zip", item_aip("", rights_accessRights="WITHDRAWN")))

    assert 'status="deleted"' in client.get("/oai?verb=ListIdentifiers&metadataPrefix=oai_dc").text


def test_files_that_nobody_may_read_are_reported(bring, saved):
    report = bring(saved("a.zip", item_aip(file_rights="")))
    assert any("will not end by itself" in line for line in report.warnings)
