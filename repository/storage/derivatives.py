"""Draws thumbnails of images, and of a PDF's first page.

Large images and PDFs are drawn by a child process that runs this file, so PDFium, which is not
thread-safe, never meets a second thread. For the child's sake this module does not import Django.

Each thumbnail carries its own checksum in a JPEG comment, so it can be checked wherever it is.
"""

import hashlib
import io
import logging
import re
import sys
import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from repository.storage import children

if TYPE_CHECKING:
    from PIL.Image import Image

logger = logging.getLogger(__name__)

#: This gives the longest side of each size in pixels, largest first. All are JPEG.
SIZES = {"fullsize": 800, "square": 200, "thumbnail": 200}
MEDIA_TYPE = "image/jpeg"

PDF = "application/pdf"
IMAGE_FORMATS = ("JPEG", "PNG", "GIF", "TIFF", "BMP", "WEBP", "JPEG2000", "AVIF")
#: An image with more pixels than this is taken for a bomb.
MAX_PIXELS = 120_000_000
IN_PROCESS_PIXELS = 2_000_000
CHILD_SECONDS = 30
#: Converting colours is slow, so an image is first reduced to this many pixels on its longest side.
PROFILED_SIDE = 2400

_CHECKSUM = re.compile(rb"dragoman-sha256:([0-9a-f]{64})")
_BLANK_CHECKSUM = b"dragoman-sha256:" + b"0" * 64

# MAX_PIXELS is the limit here, not Pillow's own warning.
warnings.filterwarnings("ignore", message=r"Image size .* decompression bomb")


def dimensions(source: Path, media_type: str) -> tuple[int, int] | None:
    """Read an image's width and height from its header."""
    if media_type.startswith("image/"):
        with suppress(Exception), _open_image(source) as image:  # Decoders raise anything.
            return image.size
    return None


def make(source: Path, media_type: str, folder: Path) -> bool:
    """Write one file for each of SIZES into `folder`. Return False if the source cannot be drawn.

    Raises Interrupted if the machine is to blame rather than the source.
    """
    size = dimensions(source, media_type)
    if media_type != PDF and (size is None or size[0] * size[1] > MAX_PIXELS):
        return False
    if size is None or size[0] * size[1] > IN_PROCESS_PIXELS:
        return children.run(__file__, source, media_type, folder, seconds=CHILD_SECONDS) is not None
    try:
        with children.interrupted_by_shortage():
            _draw(source, media_type, folder)
    except (children.Interrupted, MemoryError) as error:
        raise children.Interrupted from error
    except Exception as error:  # A damaged picture is still a file worth keeping.
        logger.info("A file of type %s gets no thumbnails: %s", media_type, type(error).__name__)
        return False
    return True


def is_intact(thumbnail: bytes) -> bool:
    """Check a thumbnail. Those of release 1.0 have no checksum, so only their ends are checked."""
    has_both_ends = thumbnail.startswith(b"\xff\xd8") and thumbnail.endswith(b"\xff\xd9")
    return has_both_ends and _with_checksum(thumbnail) == thumbnail


def _open_image(source: Path) -> "Image":
    from PIL import Image

    return Image.open(source, formats=IMAGE_FORMATS)


def _first_page(source: Path) -> "Image":
    import pypdfium2

    page = pypdfium2.PdfDocument(source)[0]
    image: Image = page.render(scale=SIZES["fullsize"] / max(page.get_size())).to_pil()
    return image


def _draw(source: Path, media_type: str, folder: Path) -> None:
    from PIL import ImageOps

    with _first_page(source) if media_type == PDF else _open_image(source) as original:
        original.draft("RGB", (SIZES["fullsize"],) * 2)
        ImageOps.exif_transpose(original, in_place=True)
        image = _opaque(_in_srgb(original))
        for name, side in SIZES.items():
            if name == "square":
                result = ImageOps.fit(image, (side, side))
            else:
                image.thumbnail((side, side))
                result = image
            (folder / name).write_bytes(_as_jpeg(result))


def _as_jpeg(image: "Image") -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "JPEG", quality=85, comment=_BLANK_CHECKSUM)
    return _with_checksum(buffer.getvalue())


def _with_checksum(jpeg: bytes) -> bytes:
    blank = _CHECKSUM.sub(_BLANK_CHECKSUM, jpeg, count=1)
    digest = hashlib.sha256(blank).hexdigest()
    return _CHECKSUM.sub(f"dragoman-sha256:{digest}".encode(), blank, count=1)


def _in_srgb(image: "Image") -> "Image":
    """Return the image with eight bits to a channel, converted from its colour profile if any.

    Thumbnails carry no profile, so browsers take them for sRGB. A damaged profile is ignored.
    """
    from PIL import ImageCms

    profile = image.info.get("icc_profile")
    if image.mode.startswith("I"):  # Scanners make sixteen-bit greys.
        image = image.convert("I").point(lambda level: level * (1 / 256)).convert("L")
    if not profile:
        return image
    image.thumbnail((PROFILED_SIDE, PROFILED_SIDE))
    mode = (
        "L" if image.mode in ("1", "LA") else "RGB" if image.mode in ("P", "PA", "RGBA") else None
    )
    try:
        srgb = ImageCms.createProfile("sRGB")
        converted = ImageCms.profileToProfile(
            image.convert(mode), io.BytesIO(profile), srgb, outputMode="RGB"
        )
    except (ImageCms.PyCMSError, TypeError):
        return image
    if converted and image.has_transparency_data:
        converted.putalpha(image.convert("RGBA").getchannel("A"))
    return converted or image


def _opaque(image: "Image") -> "Image":
    """Return the image in RGB, on white paper."""
    from PIL import Image

    if not image.has_transparency_data:
        return image if image.mode == "RGB" else image.convert("RGB")
    layer = image.convert("RGBA")
    paper = Image.new("RGB", image.size, "white")
    paper.paste(layer, mask=layer)
    return paper


if __name__ == "__main__":
    _draw(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]))
