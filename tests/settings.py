"""The product's settings, on a throwaway data folder and with a quick password hash."""

import atexit
import os
import shutil
import tempfile

os.environ["DRAGOMAN_HOME"] = tempfile.mkdtemp(prefix="dragoman-tests-")
atexit.register(shutil.rmtree, os.environ["DRAGOMAN_HOME"], ignore_errors=True)
# Tests never touch a real bucket or SQLite file, whatever the shell has set.
os.environ.pop("DRAGOMAN_S3_URL", None)
if os.environ.get("DATABASE_URL", "").startswith("sqlite"):
    del os.environ["DATABASE_URL"]
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"

from config.settings import *  # noqa: E402, F403
from config.settings import FILE_UPLOAD_TEMP_DIR, PASSWORD_HASHERS  # noqa: E402

FILE_UPLOAD_TEMP_DIR.mkdir(parents=True)
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher", *PASSWORD_HASHERS]
DRAGOMAN_ALLOWED_HOSTS = ["testserver"]
DRAGOMAN_ADMIN_PASSWORD = "admin-token-for-tests"
DRAGOMAN_SYSTEM_PASSWORD = "system-token-for-tests"
# Otherwise each new test client starts by listing every static file.
WHITENOISE_AUTOREFRESH = True
