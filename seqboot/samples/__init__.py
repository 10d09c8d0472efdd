"""What users pass in, checked and converted once."""

from seqboot.samples._rows import TwoArms
from seqboot.samples._summaries import Summaries
from seqboot.samples._survival import Survival

__all__ = ["Summaries", "Survival", "TwoArms"]
