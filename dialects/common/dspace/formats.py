"""This module maps media types to the format names in DSpace's registry."""

import mimetypes
from pathlib import PurePosixPath

from repository.storage.sniffing import UNKNOWN

UNKNOWN_FORMAT = "Unknown"

_OFFICE = "application/vnd.openxmlformats-officedocument"
_OPEN_DOCUMENT = "application/vnd.oasis.opendocument"

#: Each media type has a name, and the file extensions that stand for it.
_REGISTRY = {
    "application/epub+zip": ("EPUB", "epub"),
    "application/marc": ("MARC", "mrc"),
    "application/mathematica": ("Mathematica", "ma"),
    "application/msword": ("Microsoft Word", "doc"),
    "application/pdf": ("Adobe PDF", "pdf"),
    "application/postscript": ("Postscript", "ps eps ai"),
    "application/rdf+xml": ("RDF XML", "rdf"),
    "application/rtf": ("RTF", "rtf"),
    "application/sgml": ("SGML", "sgm sgml"),
    "application/vnd.ms-excel": ("Microsoft Excel", "xls"),
    "application/vnd.ms-powerpoint": ("Microsoft Powerpoint", "ppt"),
    "application/vnd.ms-project": ("Microsoft Project", "mpp"),
    "application/vnd.visio": ("Microsoft Visio", "vsd"),
    "application/wordperfect5.1": ("WordPerfect", "wpd"),
    "application/x-dvi": ("TeX dvi", "dvi"),
    "application/x-latex": ("LateX", "latex"),
    "application/x-photoshop": ("Photoshop", "psd"),
    "application/x-tex": ("TeX", "tex"),
    "application/xml": ("XML", ""),
    f"{_OFFICE}.presentationml.presentation": ("Microsoft Powerpoint XML", "pptx"),
    f"{_OFFICE}.spreadsheetml.sheet": ("Microsoft Excel XML", "xlsx"),
    f"{_OFFICE}.wordprocessingml.document": ("Microsoft Word XML", "docx"),
    f"{_OPEN_DOCUMENT}.presentation": ("OpenDocument Presentation", "odp"),
    f"{_OPEN_DOCUMENT}.spreadsheet": ("OpenDocument Spreadsheet", "ods"),
    f"{_OPEN_DOCUMENT}.text": ("OpenDocument Text", "odt"),
    "audio/basic": ("audio/basic", "au snd"),
    "audio/mpeg": ("MPEG Audio", "mp3"),
    "audio/x-aiff": ("AIFF", "aif aiff"),
    "audio/x-mpeg": ("MPEG Audio", "mpa"),
    "audio/x-pn-realaudio": ("RealAudio", "ra ram"),
    "audio/x-wav": ("WAV", "wav"),
    "image/bmp": ("BMP", "bmp"),
    "image/gif": ("GIF", "gif"),
    "image/jpeg": ("JPEG", "jpeg jpg"),
    "image/png": ("image/png", "png"),
    "image/tiff": ("TIFF", "tif tiff"),
    "image/x-ms-bmp": ("BMP", ""),
    "text/css": ("CSS", "css"),
    "text/html": ("HTML", "htm html"),
    "text/plain": ("Text", "txt asc"),
    "text/richtext": ("RTF", ""),
    "text/xml": ("XML", "xml"),
    "video/mpeg": ("MPEG", "mpeg mpg"),
    "video/quicktime": ("Video Quicktime", "mov qt"),
}
_BY_EXTENSION = {
    # This uses Python's own table rather than the system's, so that every server guesses alike.
    **mimetypes.MimeTypes().types_map[True],
    **{
        f".{extension}": media_type
        for media_type, (_, extensions) in _REGISTRY.items()
        for extension in extensions.split()
    },
}


def name_of(media_type: str) -> str:
    return _REGISTRY.get(media_type.lower(), (UNKNOWN_FORMAT, ""))[0]


def guess_from(file_name: str) -> str:
    return _BY_EXTENSION.get(PurePosixPath(file_name).suffix.lower(), UNKNOWN)
