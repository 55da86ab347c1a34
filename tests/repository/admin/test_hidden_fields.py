from repository.models import Element, ElementSet
from repository.services.content import items


def page_of(name):
    return f"repository/element/{Element.objects.get(name=name).pk}/change/"


def test_fields_are_hidden_and_shown_again_on_the_elements_page(staff, make):
    boss = staff("admin")
    item = make.item("Tides", make.text("rights", "Sealed"), make.text("rights.fee", "Ten"))

    typed = {"hides_unqualified": "on", "qualifiers_to_hide": "Fee\r\n\r\nloan"}
    assert "(unqualified), fee, loan" in boss.submit(page_of("Rights"), **typed).text_content()
    boss.submit(page_of("Rights"), comment="For staff")
    assert item.texts.filter(hidden=True).count() == 2

    boss.submit(page_of("Rights"), hides_unqualified=None)
    assert item.texts.get(hidden=True).text == "Ten"


def test_a_new_element_can_start_hidden(staff):
    core = ElementSet.objects.get(slug="dc").pk
    staff().submit("repository/element/add/", element_set=core, name="Fee", hides_unqualified="on")
    assert Element.objects.get(name="Fee").hidden_qualifiers == [""]


def test_hiding_the_title_is_refused_and_nothing_is_saved(staff):
    page = staff().submit(page_of("Title"), hides_unqualified="on", comment="Secret")
    assert "The unqualified title cannot be hidden" in page.text_content()
    assert Element.objects.get(name="Title").comment == ""


def test_staff_are_told_of_xml_that_still_shows_the_field(staff, operator):
    document = "<xml><item><rights>Sealed</rights></item></xml>"
    items.create(operator, items.ItemChanges(document=document))
    page = staff().submit(page_of("Rights"), hides_unqualified="on")
    assert "part of the XML of 1 item" in page.text_content()
