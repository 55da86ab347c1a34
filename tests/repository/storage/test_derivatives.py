import io

import pytest
from PIL import Image, ImageCms

from repository.storage import blobs

RED, BLUE = (200, 30, 30), (30, 30, 200)


def profile_that_swaps_red_and_blue():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    return profile.replace(b"rXYZ", b"?XYZ").replace(b"bXYZ", b"rXYZ").replace(b"?XYZ", b"bXYZ")


def received(image, kind, **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return blobs.receive_bytes(buffer.getvalue())


def colour_of_thumbnail(blob):
    with blobs.open(blob.sha256, thumbnail="thumbnail") as stream:
        return Image.open(io.BytesIO(stream.read())).getpixel((8, 8))


@pytest.mark.parametrize(
    ("mode", "colour", "kind", "shown"),
    [
        ("RGB", RED, "TIFF", BLUE),
        ("RGB", RED, "JPEG", BLUE),
        ("P", RED, "PNG", BLUE),
        ("RGBA", (*RED, 255), "PNG", BLUE),
        ("RGBA", (*RED, 0), "PNG", (255, 255, 255)),
        ("L", 90, "TIFF", (90, 90, 90)),  # The profile does not fit the image, so it is ignored.
    ],
)
def test_a_thumbnail_has_the_colours_that_the_profile_gives(db, mode, colour, kind, shown):
    image = Image.new(mode, (16, 16), colour)
    blob = received(image, kind, icc_profile=profile_that_swaps_red_and_blue())
    assert colour_of_thumbnail(blob) == pytest.approx(shown, abs=4)


def test_a_damaged_profile_is_ignored(db):
    blob = received(Image.new("RGB", (16, 16), RED), "TIFF", icc_profile=b"torn")
    assert colour_of_thumbnail(blob) == pytest.approx(RED, abs=4)


def test_a_bigtiff_is_an_image(db):
    blob = received(Image.new("RGB", (30, 20), RED), "TIFF", big_tiff=True)
    assert (blob.media_type, blob.width, blob.height) == ("image/tiff", 30, 20)
    assert colour_of_thumbnail(blob) == pytest.approx(RED, abs=4)
