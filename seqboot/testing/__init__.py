"""Checks for authors of stopping rules."""

from seqboot.testing._rule_checks import check_stopping_rule

__all__ = ["check_stopping_rule"]
