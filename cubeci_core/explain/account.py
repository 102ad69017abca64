"""The account of what became of each of a file's rows."""

from dataclasses import dataclass

from cubeci_core.cube.model import Removal
from cubeci_core.problem.selection import Selection
from cubeci_core.support.errors import counted


@dataclass(frozen=True)
class Account:
    """The numbers of a file's rows that were used, were empty visits, or were left out."""

    used: int
    only_visits: int  # They say that a site was visited, and nothing found.
    left_out: list[Removal]

    @classmethod
    def of(cls, selection: Selection) -> "Account":
        """Count the rows that a selection used, and those left out for each reason."""
        reasons = [*selection.cube.left_out, *selection.removals, *selection.incomplete]
        return cls(
            selection.used,
            selection.only_visits,
            [reason for reason in reasons if reason.rows],
        )

    @property
    def by_fate(self) -> dict[str, int]:
        """The number of rows under each heading: used, used as empty visits, or removed and why."""
        fates = {"Used": self.used}
        if self.only_visits:
            fates["Used as visits that found nothing"] = self.only_visits
        return fates | {f"Removed: {removal.reason}": removal.rows for removal in self.left_out}

    @property
    def rows(self) -> int:
        """Count all of the table's rows, used or not."""
        return self.used + self.only_visits + sum(reason.rows for reason in self.left_out)

    @property
    def lines(self) -> list[str]:
        """Say how many rows were used, then give a line for each reason for leaving some out."""
        used = f"Used {self.used + self.only_visits:,} of the table's {counted(self.rows, 'row')}."
        if self.only_visits:
            used += f" Those include {counted(self.only_visits, 'visit')} that found nothing."
        return [used, *map(str, self.left_out)]
