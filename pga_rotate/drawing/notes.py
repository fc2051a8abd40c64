"""What the reader has to tell: each guess, each repair, and what it could not mend."""

import numpy as np

from ..core.arrays import Floats
from ..findings import Finding, Kind


class Notes(list[Finding]):
    unit = 0.001

    def about(self, kind: Kind, text: str, lines: Floats, count: int | None = None) -> None:
        """Note these lines, if there are any.

        In `text`, {n} is their number, {s} a plural's ending, and {most} the longest's length.
        """
        if len(lines):
            count = count or len(lines)
            most = np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1).max() * self.unit * 1000
            words = text.format(n=count, s="s" * (count > 1), most=f"{float(f'{most:.2g}'):g} mm")
            self.append(Finding(kind, words, lines))
