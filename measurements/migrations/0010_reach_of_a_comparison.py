from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("measurements", "0009_attachments"),
    ]

    operations = [
        migrations.AddField(
            model_name="isotherm",
            name="reach_K",
            field=models.FloatField(editable=False, null=True),
        ),
    ]
