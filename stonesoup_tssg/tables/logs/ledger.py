"""Where the checks of one log put what they find."""

from collections.abc import Sequence

from ..._faults import Faults, quoted

#: A log's lines are numbered through all its tables, each of which has a range of this size.
LINES_IN_TABLE = 2**40


class Ledger:
    """Counts faults by a log's own numbers for its lines and its sensors."""

    def __init__(self, name: str, sensors: Sequence[str], faults: Faults) -> None:
        self.name, self.sensors, self.faults = name, sensors, faults
        #: For each table, what the number of a line follows in a message.
        self.places: list[str] = []

    def add(
        self,
        kind: str,
        line: int | None,
        message: str,
        unit: str = "",
        sensor: int | None = None,
        count: int = 1,
    ) -> None:
        """As `Faults.add`. A fault with no `line` is one of the whole log."""
        table, own = divmod(int(line or 0), LINES_IN_TABLE)
        where = self.name if line is None else f"{self.places[table]} {own}"
        subject = "" if sensor is None else self.sensors[sensor]
        self.faults.add(kind, f"{where}: {message}", unit, subject, count)

    def clock_of(self, sensor: int | None) -> str:
        whose = "" if sensor is None else f" of sensor {quoted(self.sensors[sensor])}"
        return f"the clock{whose}"
