"""Speech, music, noise and silence; who speaks when; and the windows that the recognizer hears."""

from asr_engine.partition.partitioner import Partitioner
