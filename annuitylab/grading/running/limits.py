"""What one submission may use."""

from dataclasses import dataclass

MEGABYTE = 2**20
TEXT_PER_CELL = 100_000  # characters
DISPLAYS_PER_CELL = 2_000_000  # characters of figures and other rich output
FILE_BYTES = 256 * MEGABYTE
PROCESSES = 64
CELL_LIMITS_PER_NOTEBOOK = 20


@dataclass(frozen=True)
class Limits:
    cell_seconds: float = 30
    memory_mb: int = 2048

    @property
    def notebook_seconds(self) -> float:
        return CELL_LIMITS_PER_NOTEBOOK * self.cell_seconds
