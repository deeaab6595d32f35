"""budget.csv: mass by time, chemical, region and term."""

import math
import os
from dataclasses import dataclass
from pathlib import Path

from ocean_pop.saving import save_text, writing


@dataclass(frozen=True)
class Budget:
    """Of one chemical since the start, in kg; gains are positive."""

    initial: float
    stock: float
    terms: dict[str, float]

    @property
    def unexplained(self) -> float:
        return math.fsum([self.stock, -self.initial, *(-mass for mass in self.terms.values())])

    @property
    def residual(self) -> float:
        """Relative to the initial stock plus all that has come and gone."""
        return abs(self.unexplained) / (self.initial + sum(map(abs, self.terms.values())) or self.stock or 1.0)


class BudgetFile:
    count = 0

    def __init__(self, path: Path, size: int) -> None:
        self.path, self.size = path, size

    @classmethod
    def create(cls, path: Path) -> "BudgetFile":
        save_text(path, "time,chemical,region,term,mass_kg\n")
        return cls(path, path.stat().st_size)

    def append(self, date: str, budgets: dict[str, Budget]) -> None:
        # Names of chemicals start with a letter and hold no comma, so no cell can be taken for a formula.
        lines = [
            f"{date},{name},all,{term},{mass + 0.0!r}\n"
            for name, budget in budgets.items()
            for term, mass in {"stock": budget.stock, **budget.terms, "residual": budget.unexplained}.items()
        ]
        with writing(self.path), open(self.path, "ab") as file:
            self.size += file.write("".join(lines).encode())

    def roll_back(self) -> None:
        with writing(self.path):
            os.truncate(self.path, self.size)
