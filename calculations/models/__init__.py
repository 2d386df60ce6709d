from calculations.models.calculation import EDITABLE, Calculation, NumberSeries, Sheet, Standing, Status, Withdrawal
from calculations.models.certificate import Certificate
from calculations.models.event import Action, Event
from calculations.models.job import Chunk, Heartbeat, Job, JobStatus
from calculations.models.journal import Entry, Seal
from calculations.models.organisation import Organisation
from calculations.models.upload import Upload, UploadStatus

__all__ = [
    "EDITABLE",
    "Action",
    "Calculation",
    "Certificate",
    "Chunk",
    "Entry",
    "Event",
    "Heartbeat",
    "Job",
    "JobStatus",
    "NumberSeries",
    "Organisation",
    "Seal",
    "Sheet",
    "Standing",
    "Status",
    "Upload",
    "UploadStatus",
    "Withdrawal",
]
