from archive.models.audit import AuditEntry
from archive.models.finding import Finding
from archive.models.ingest import Capture, Schedule, WatchedFile, WatchFolder
from archive.models.job import Job, WorkerHeartbeat
from archive.models.media import AudioTrack, CaptionTrack, LivePiece, Preview
from archive.models.operations import Identity, NightlyReport, Problem
from archive.models.recording import DeletedContent, DeletedRecording, Recording
from archive.models.screen_text import ScreenText
from archive.models.sign_in import SignInAttempt
from archive.models.source import Source

__all__ = [
    "AudioTrack",
    "AuditEntry",
    "CaptionTrack",
    "Capture",
    "DeletedContent",
    "DeletedRecording",
    "Finding",
    "Identity",
    "Job",
    "LivePiece",
    "NightlyReport",
    "Preview",
    "Problem",
    "Recording",
    "Schedule",
    "ScreenText",
    "SignInAttempt",
    "Source",
    "WatchFolder",
    "WatchedFile",
    "WorkerHeartbeat",
]
