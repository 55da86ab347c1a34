"""This service writes courses, each of which has a code that is unique in its institution."""

from dialects.equella.models.courses import Course
from repository.access.actors import Actor
from repository.errors import Duplicate, Invalid
from repository.services.entities import EntityService


class Courses(EntityService[Course]):
    model = Course

    def check(self, actor: Actor, entity: Course, before: Course | None) -> None:
        if not entity.code.strip():
            raise Invalid(fields={"code": "A course needs a code."})
        if self.all(actor).filter(code=entity.code).exclude(pk=entity.pk).exists():
            raise Duplicate(fields={"code": f"The code '{entity.code}' is in use."})


courses = Courses()
