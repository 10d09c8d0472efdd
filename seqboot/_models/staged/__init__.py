"""Data whose stages are tested one by one, and combined with weights that were fixed beforehand."""
