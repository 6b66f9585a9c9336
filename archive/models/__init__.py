from archive.models.job import Job, WorkerPulse
from archive.models.recording import DeletedRecording, Recording
from archive.models.source import Source
from archive.models.upkeep import NightlyReport, Problem

__all__ = ["DeletedRecording", "Job", "NightlyReport", "Problem", "Recording", "Source", "WorkerPulse"]
