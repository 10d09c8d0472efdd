"""What every family that draws sums of independent rows has."""

from abc import abstractmethod

from seqboot._models._family import Family, FamilyOptions
from seqboot._models.rows.drawing._stratified import groups_of
from seqboot._models.rows.sums._row_sums import Detail, RowSums


class SumsFamily(Family):
    """It says which data it suits, and the table in `rows/_choice.py` chooses among such."""

    #: What it must know of the observations: any one of these.
    takes = Detail.ROWS

    def __init__(self, sums: RowSums, extra: int, options: FamilyOptions) -> None:
        """Paths go on for `extra` rows after their stop."""
        self.sums, self.options = sums, options
        self.groups = groups_of(sums, extra, options.approximate)

    @staticmethod
    @abstractmethod
    def suits(sums: RowSums) -> bool:
        """Whether it can give these data any theta, with all else that is read kept in step."""
