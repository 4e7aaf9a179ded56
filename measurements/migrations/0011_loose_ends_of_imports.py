from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("measurements", "0010_reach_of_a_comparison"),
    ]

    operations = [
        migrations.CreateModel(
            name="LooseEnd",
            fields=[
                ("id", models.BigAutoField(auto_created=True, primary_key=True, serialize=False, verbose_name="ID")),
                (
                    "task",
                    models.CharField(
                        choices=[
                            ("take_back", "Take Back"),
                            ("take_back_file", "Take Back File"),
                            ("regroup", "Regroup"),
                            ("write_last_lines", "Write Last Lines"),
                            ("drop_unused", "Drop Unused"),
                        ],
                        max_length=20,
                    ),
                ),
                ("arguments", models.JSONField()),
            ],
            options={
                "default_permissions": (),
            },
        ),
    ]
