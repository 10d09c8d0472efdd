"""What users pass in, checked and converted once."""

from seqboot.samples._rows import TwoArms

__all__ = ["TwoArms"]
