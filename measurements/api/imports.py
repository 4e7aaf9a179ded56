"""Files through the API: upload, look at the preview, correct the choices, commit, undo."""

from __future__ import annotations

import json
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import parsers, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from ..formats.reading.reader import Choices, label_of
from ..models import Import
from ..science.composition import MAX_COMPONENTS
from ..services.importing import imports, undoing
from ..services.importing.loose_ends import one_at_a_time
from .base import Readable
from .parts import Record, Strict, Whole
from .serializers import status_field


def _text() -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, max_length=2000)


def _names(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(max_length=20_000), required=False, help_text=help_text)


def _check_column_name(name: str) -> None:
    if not label_of(name):
        raise serializers.ValidationError(f"“{name}” is not the name of a column, such as temperature_C or drops_1.")


class ChoicesSerializer(Whole):
    """Answers to what a file leaves open."""

    columns = serializers.DictField(
        child=serializers.CharField(max_length=100, validators=[_check_column_name]),
        required=False,
        help_text="Header: what it holds, as a standard name, or `keep`, `condition` or `ignore`.",
    )
    liquids = serializers.DictField(
        child=serializers.CharField(max_length=300), required=False, help_text="Text in the file: the liquid meant."
    )
    decimal = serializers.ChoiceField([".", ","], required=False, allow_blank=True)
    date_order = serializers.ChoiceField(["dmy", "mdy"], required=False, allow_blank=True)
    temperature_unit = serializers.ChoiceField(["C", "K", "F"], required=False, allow_blank=True)
    encoding = _text()
    sheet = _text()
    source = _text()  # type: ignore[assignment]
    temperature = _text()
    volume_mL = _text()
    made_up_at = _text()
    amount_unit = _text()
    new_liquids = serializers.DictField(
        child=serializers.CharField(max_length=30),
        required=False,
        help_text="Name: its molar mass in g/mol, or `none`.",
    )
    set_aside = _names("Liquids, runs or rows that are not to be read.")
    accept = _names("What is right although it looks doubtful.")

    def get_fields(self) -> dict[str, Any]:
        return super().get_fields() | {f"liquid_{number}": _text() for number in range(1, MAX_COMPONENTS + 1)}

    def validate(self, attrs: Any) -> Any:
        for name in ("columns", "liquids", "new_liquids"):
            if not all(key.isprintable() or "\n" in key for key in attrs.get(name, ())):
                raise serializers.ValidationError({name: ["A key holds a character that is not text."]})
        return Choices(**attrs)


class UploadSerializer(Strict):
    file = serializers.FileField()
    choices = serializers.CharField(required=False, help_text="A `Choices` object, as JSON.")

    def validate_choices(self, text: str) -> Choices:
        try:
            return ChoicesSerializer().run_validation(json.loads(text))
        except ValueError as error:
            raise serializers.ValidationError(f"This is not JSON: {error}") from None


class ImportSerializer(Record):
    """`preview` holds `sheets`, `liquids`, `questions`, `problems`, `notes`, `left_out` and the counts of rows.

    Each option of a question names a field of `choices` (`choice`), the `key` to use if that field is a dictionary,
    and the `value` to set or to add. Where `typed` is set, the value is yours to give.
    """

    sha256 = serializers.CharField(source="original_id", read_only=True)
    choices = ChoicesSerializer()
    status = status_field()
    percent_done = serializers.SerializerMethodField()

    class Meta:
        model = Import
        read_only_fields = ["name", "state", "preview", "added_runs", "added_measurements", "already_stored"]
        fields = ["id", "sha256", "status", "failure", "percent_done", "choices", "created_at", *read_only_fields]

    def get_percent_done(self, record: Import) -> int:
        return imports.percent_done(record)


def _read_upload(request: Request) -> imports.File:
    sent = UploadSerializer(data=request.data)
    sent.is_valid(raise_exception=True)
    file, choices = sent.validated_data["file"], sent.validated_data.get("choices")
    imports.check_size(file.size)
    content = file.read()
    file.seek(0)  # It is read again for the request's hash.
    return imports.read_upload(content=content, name=file.name, user=request.user, choices=choices)


class Imports(Readable):
    queryset = Import.objects.all()
    serializer_class = ImportSerializer
    parser_classes = [parsers.JSONParser, parsers.MultiPartParser]

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        """A POST with an Idempotency-Key is one transaction, so what takes long is done before or after it."""
        super().initial(request, *args, **kwargs)
        if self.action == "create":
            self.uploaded = _read_upload(request)
        elif self.action == "undo":
            self.post = one_at_a_time()(self.post)

    def _show(self, record: Import, code: int = status.HTTP_200_OK) -> Response:
        return Response(ImportSerializer(self.get_queryset().get(pk=record.pk)).data, code)

    @extend_schema(request={"multipart/form-data": UploadSerializer}, responses={201: ImportSerializer})
    def create(self, request: Request) -> Response:
        """Keep a file and preview it. Nothing of it is stored until it is committed."""
        return self._show(imports.keep_upload(self.uploaded, request.user), status.HTTP_201_CREATED)

    @extend_schema(request={"application/json": ImportSerializer})
    def update(self, request: Request, pk: str) -> Response:
        """Replace the choices, and preview again."""
        record, sent = self.get_object(), ImportSerializer(data=request.data)
        sent.is_valid(raise_exception=True)
        return self._show(imports.choose(pk=record.pk, choices=sent.validated_data["choices"], user=request.user))

    @extend_schema(request=None, responses={202: ImportSerializer})
    @action(detail=True, methods=["post"])
    def commit(self, request: Request, pk: str) -> Response:
        """Have a worker store all of the file, or none of it."""
        return self._show(imports.commit(pk=self.get_object().pk, user=request.user), status.HTTP_202_ACCEPTED)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def undo(self, request: Request, pk: str) -> Response:
        """Take out what the import added."""
        record = self.get_object()
        undoing.undo(pk=record.pk, user=request.user)
        return self._show(record)
