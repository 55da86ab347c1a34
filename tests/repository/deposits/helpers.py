import io

from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from repository.models import StepState
from repository.records import texts
from repository.services.content import moderation


def picture(name, colour):
    content = io.BytesIO()
    Image.new("RGB", (8, 8), colour).save(content, "PNG")
    return SimpleUploadedFile(name, content.getvalue())


def open_task():
    return StepState.objects.get(is_task=True, complete=False)


def accept(reviewer):
    task = open_task()
    moderation.accept(reviewer.account.actor, task.item_id, task.step)


def values_of(item):
    return texts.of_items([item.pk])[item.pk]
