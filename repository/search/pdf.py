"""Prints a PDF's text. It runs as a child process, so a hostile file cannot harm a server.

For the child's sake this module does not import Django.
"""

import sys


def print_text(limit: int) -> None:
    """Copy up to about `limit` characters from the PDF on standard input to standard output."""
    import pypdfium2

    for page in pypdfium2.PdfDocument(sys.stdin.buffer):
        # PDFium marks the hyphen of a word that is broken across lines with U+FFFE.
        text = page.get_textpage().get_text_range().replace("\ufffe", "")
        sys.stdout.buffer.write(f"{text}\n".encode(errors="replace"))
        page.close()
        limit -= len(text)
        if limit <= 0:
            break


if __name__ == "__main__":
    print_text(int(sys.argv[1]))
