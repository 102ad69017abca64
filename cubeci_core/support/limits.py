"""The sizes past which CubeCI refuses, before the memory is spent."""

from cubeci_core.support.errors import CubeError

MAX_UPLOAD_BYTES = 500 * 2**20
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_COLUMNS = 1_000
MAX_REPLICATES = 100_000
MAX_SAMPLE_SIZE = 2_000_000_000  # Individuals in a group. Its square must fit a 64-bit integer.
MAX_APP_VALUES = 20_000_000
MEMORY_PER_BYTE = 3  # What reading a table takes, for each byte of it as text.

BIG_FILE_ADVICE = "Run `cubeci intervals` on your own computer, which has no such limit."


def check_columns(count: int) -> None:
    """Raise a CubeError if a table has more than MAX_COLUMNS columns."""
    if count > MAX_COLUMNS:
        raise CubeError(
            f"The table has {count:,} columns, and the limit is {MAX_COLUMNS:,}. Delete the columns"
            " that you do not need. A cube has a row, not a column, for each species."
        )


def check_unpacked(size: int, limit: int | None) -> None:
    """Raise if a file unpacks to more bytes than the limit."""
    if limit is not None and size > limit:
        most = f"{limit / 2**30:.3g} GB" if limit >= 2**30 else f"{limit / 2**20:.0f} MB"
        raise CubeError(f"The file unpacks to more than {most}, the app's limit. {BIG_FILE_ADVICE}")


def check_expanded(size: float, max_bytes: int | None, advice: str = BIG_FILE_ADVICE) -> None:
    """Raise if `size` bytes are over three times `max_bytes`, which reading such a file takes.

    None means no limit. The error ends with `advice`.
    """
    if max_bytes is not None and size > MEMORY_PER_BYTE * max_bytes:
        raise CubeError(
            f"The table would take over {MEMORY_PER_BYTE * max_bytes / 1e6:,.0f} MB once it is"
            f" read, which is the app's limit. {advice}"
        )


def check_values(groups: int, samples: int, limit: int | None) -> None:
    """Raise if groups × replicates (`samples`) is over the limit. None means no limit."""
    if limit is not None and groups * samples > limit:
        raise CubeError(
            f"{groups:,} groups × {samples:,} replicates is more than the app's limit of"
            f" {limit:,}. Choose fewer groups, years or replicates. {BIG_FILE_ADVICE}"
        )
