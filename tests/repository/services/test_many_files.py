"""An item's files are saved in bulk, since the write lock is held all the while."""

from django.db import connection
from django.test.utils import CaptureQueriesContext

from repository.models import Blob
from repository.services.content import contributions, versions
from repository.services.content.attachments import Listing


def test_the_number_of_queries_does_not_grow_with_the_files(make, operator):
    collection = make.collection("Scans")
    blobs = Blob.objects.bulk_create(
        Blob(sha256=f"{n:064}", md5=f"{n:032}", size=1, media_type="text/plain") for n in range(80)
    )

    def queries_for(count):
        def sent(folder, contents):
            files = {f"{folder}/{n}.txt": blob for n, blob in enumerate(contents[:count])}
            listings = [Listing(type="file", path=path) for path in files]
            return contributions.Contribution(files=files, attachments=listings)

        with CaptureQueriesContext(connection) as queries:
            placing = contributions.Placing(collection_id=collection.pk)
            item = contributions.create(operator, placing, sent("pages", blobs))
            numbers = sorted(item.files.values_list("omeka_id", flat=True))
            contributions.update(operator, item.pk, sent("pages", blobs[40:]))
            contributions.update(operator, item.pk, sent("leaves", blobs[40:]))
            placing = contributions.Placing(collection_id=collection.pk, uuid=item.uuid)
            second = contributions.create(operator, placing, sent("leaves", blobs[40:]))
            versions.start_revision(operator, second.pk)
        assert [*second.files.order_by("omeka_id").values_list("omeka_id", "path", "blob")] == [
            (numbers[n], f"leaves/{n}.txt", blobs[40 + n].pk) for n in range(count)
        ]
        return len(queries)

    queries_for(1)  # The first save also fills the snapshots.
    assert queries_for(40) == queries_for(2)
