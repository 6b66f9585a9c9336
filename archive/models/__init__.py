from archive.models.job import Job, WorkerPulse
from archive.models.recording import DeletedRecording, Recording
from archive.models.source import Source

__all__ = ["DeletedRecording", "Job", "Recording", "Source", "WorkerPulse"]
