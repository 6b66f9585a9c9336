"""The word lattice that both searches give, and all that is done with one."""

from asr_engine.lattice.building import from_arcs
from asr_engine.lattice.confusion import Choice, Slot, confusion_network, consensus
from asr_engine.lattice.graph import Arc, Lattice
from asr_engine.lattice.rescoring import rescore
from asr_engine.lattice.slf import from_slf, read_slf, to_slf

__all__ = ["Arc", "Lattice", "to_slf"]
