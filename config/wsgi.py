import os

from django.core.wsgi import get_wsgi_application

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
django_application = get_wsgi_application()

from repository.operations import data_folder  # noqa: E402
from repository.operations.bodies import with_checked_bodies  # noqa: E402 (needs the models)

data_folder.make()
application = with_checked_bodies(django_application)
