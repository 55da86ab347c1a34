from repository.db import sql
from repository.models import Item


def test_a_prepared_query_is_built_once_and_takes_new_values(make, institution):
    make.item("Tides", featured=True)
    make.item("100% 'Wrecks'")
    built = []

    @sql.Prepared
    def titled(institution_id, *titles):
        built.append(len(titles))
        items = Item.objects.filter(title__in=titles, institution_id=institution_id, version=1)
        return items.order_by("pk").values_list("title", "featured", "rules")

    assert list(map(tuple, titled(institution.pk, "Tides", "Reefs"))) == [("Tides", True, [])]
    [(title, featured, _)] = titled(institution.pk, "100% 'Wrecks'", "%s")
    assert title == "100% 'Wrecks'"
    assert featured is False
    assert list(titled(institution.pk + 1, "Tides", "Reefs")) == []
    assert built == [2]
