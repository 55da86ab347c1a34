from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("repository", "0007_origin_source"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="bitstream",
            index=models.Index(fields=["institution", "uuid"], name="file_uuid"),
        ),
    ]
