"""The three roles. Each is a group, but what it allows is written here, so that an upgrade can extend it."""

from __future__ import annotations

from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import Group, User

ROLES = {
    "viewer": "Viewer: reads and exports",
    "member": "Member: also adds data, and edits their own",
    "manager": "Manager: also edits all, approves runs and manages people",
}
_DATA = ("measurements", "modeling")
_MEMBER = {
    *(f"measurements.add_{kind}" for kind in ("liquid", "lot", "instrument", "deleted")),
    *(f"measurements.{verb}_{kind}" for verb in ("add", "change") for kind in ("waterreference", "import")),
    *(f"measurements.{verb}_{kind}" for verb in ("add", "change", "delete") for kind in ("series", "project")),
    *(f"measurements.{verb}_{kind}" for verb in ("add", "change", "delete") for kind in ("droprun", "measurement")),
    *(f"measurements.{verb}_liquid" for verb in ("change", "delete")),
    *(f"measurements.{verb}_attachment" for verb in ("add", "delete")),
    "measurements.change_system",
    "modeling.add_comparison",
}
_MANAGER = {
    *(f"auth.{verb}_user" for verb in ("view", "add", "change")),
    *(f"django_celery_beat.{verb}_periodictask" for verb in ("view", "change")),
}


def role_of(user: Any) -> str:
    """The highest role, or nothing. It is looked up once for each user object."""
    if not user.is_active:
        return ""
    if user.is_superuser:
        return "manager"
    if not hasattr(user, "_role"):
        names = {group.name for group in user.groups.all()}
        user._role = next((role for role in reversed(ROLES) if role in names), "")
    return user._role


def give_role(user: User, role: str) -> None:
    user.groups.set([Group.objects.get_or_create(name=role)[0]])
    User.objects.filter(pk=user.pk).update(is_staff=True)
    user.is_staff = True
    user.__dict__.pop("_role", None)


class RoleBackend(ModelBackend):
    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        role, (app, _, action) = role_of(user_obj), perm.partition(".")
        if role == "manager":
            return app in _DATA or perm in _MANAGER
        return bool(role) and ((app in _DATA and action.startswith("view_")) or (role == "member" and perm in _MEMBER))

    def has_module_perms(self, user_obj: Any, app_label: str) -> bool:
        role = role_of(user_obj)
        return role == "manager" or (bool(role) and app_label in _DATA)
