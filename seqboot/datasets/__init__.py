"""Small, real data sets. Each loader returns a dict of columns, which pandas accepts."""

from seqboot.datasets._load import cgd, freireich, michelson, udca

__all__ = ["cgd", "freireich", "michelson", "udca"]
