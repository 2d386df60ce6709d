from calculations.models.backup import Backup
from calculations.models.calculation import EDITABLE, Calculation, NumberSeries, Sheet, Standing, Status, Withdrawal
from calculations.models.certificate import Certificate
from calculations.models.event import Action, Event
from calculations.models.job import Chunk, Heartbeat, Job, JobStatus
from calculations.models.journal import Entry, Seal
from calculations.models.organisation import Organisation
from calculations.models.people import ClosedLine, Deputy
from calculations.models.unfinished import UnfinishedWork
from calculations.models.upload import Upload, UploadStatus

__all__ = [
    "EDITABLE",
    "Action",
    "Backup",
    "Calculation",
    "Certificate",
    "Chunk",
    "ClosedLine",
    "Deputy",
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
    "UnfinishedWork",
    "Upload",
    "UploadStatus",
    "Withdrawal",
]
