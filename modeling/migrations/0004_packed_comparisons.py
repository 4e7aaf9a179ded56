from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("modeling", "0003_order_of_liquids_after_a_merge"),
    ]

    operations = [
        migrations.AddField(
            model_name="comparison",
            name="packed",
            field=models.JSONField(
                help_text="The id of its successor, and how its bulky fields differ from that one's.", null=True
            ),
        ),
    ]
