"""What the benchmark's tables share."""

from typing import Optional, Sequence

# A picture agrees with a rival's if no more of its pixels differ.
MAX_PERCENT_DIFFERING = 1.0


def print_row(name: str, cells: Sequence[str], width: int = 16, cell_width: int = 13) -> None:
    print(name.ljust(width) + "".join(cell.rjust(cell_width) for cell in cells), flush=True)


def cell(value: Optional[float], unit: str = "") -> str:
    return "-" if value is None else f"{value:.2f}{unit}"
