"""What plugins use to import their rows from Omeka."""

from repository.transfer.loading.plugin_rows import Importer, LeftBehind
from repository.transfer.readers.omeka.plugins import Row

__all__ = ["Importer", "LeftBehind", "Row"]
