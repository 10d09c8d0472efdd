"""What users pass in, checked and converted once."""

from seqboot.samples._rows import TwoArms
from seqboot.samples._summaries import Summaries

__all__ = ["Summaries", "TwoArms"]
