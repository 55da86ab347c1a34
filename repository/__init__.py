"""Holds the model and every rule of the repository. It imports no dialect."""

import sys

from repository.moved import MovedModuleImporter

sys.meta_path.append(MovedModuleImporter())
