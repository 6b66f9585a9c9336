from archive.models.job import Job, WorkerPulse
from archive.models.preview import Preview
from archive.models.recording import DeletedRecording, Recording
from archive.models.source import Source
from archive.models.upkeep import NightlyReport, Problem

__all__ = [
    "DeletedRecording",
    "Job",
    "NightlyReport",
    "Preview",
    "Problem",
    "Recording",
    "Source",
    "WorkerPulse",
]
