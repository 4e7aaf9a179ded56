"""The records. They are written only by `measurements.services`."""

from .attachments import Attachment
from .bench import DropRun, Instrument, WaterReference
from .idempotency import AnsweredRequest
from .imports import Import, LooseEnd, OriginalFile
from .jobs import HasJob
from .liquids import Liquid, Lot, PropertyOverride
from .mixtures import Mixture, System
from .results import Isotherm, Measurement, Source
from .series import Project, Series
from .trash import Deleted

__all__ = [
    "AnsweredRequest",
    "Attachment",
    "Deleted",
    "DropRun",
    "HasJob",
    "Import",
    "Instrument",
    "Isotherm",
    "Liquid",
    "LooseEnd",
    "Lot",
    "Measurement",
    "Mixture",
    "OriginalFile",
    "Project",
    "PropertyOverride",
    "Series",
    "Source",
    "System",
    "WaterReference",
]
