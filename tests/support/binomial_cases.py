"""A group sequential rule for a proportion, and every way in which it can stop."""

from exact_cases import outcomes

import seqboot as sb

ON_Z = sb.GroupSequential.pocock([6, 13, 22], alpha=0.1, monitor=sb.Proportion(), null=0.4)
OUTCOMES = outcomes(ON_Z)
