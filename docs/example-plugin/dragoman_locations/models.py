from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models


class Location(models.Model):
    item = models.OneToOneField("repository.Item", models.CASCADE, related_name="+")
    latitude = models.FloatField(validators=[MinValueValidator(-90), MaxValueValidator(90)])
    longitude = models.FloatField(validators=[MinValueValidator(-180), MaxValueValidator(180)])
    address = models.CharField(max_length=255, blank=True)

    def __str__(self) -> str:
        return self.address or f"{self.latitude}, {self.longitude}"
