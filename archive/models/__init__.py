from archive.models.audio_track import AudioTrack
from archive.models.captions import CaptionTrack
from archive.models.inflow import Capture, Schedule, WatchedFile, WatchFolder
from archive.models.job import Job, WorkerPulse
from archive.models.preview import Preview
from archive.models.recording import DeletedRecording, Recording
from archive.models.screen_text import ScreenText
from archive.models.sign_in import SignInAttempt
from archive.models.source import Source
from archive.models.upkeep import NightlyReport, Problem

__all__ = [
    "AudioTrack",
    "CaptionTrack",
    "Capture",
    "DeletedRecording",
    "Job",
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
    "WorkerPulse",
]
