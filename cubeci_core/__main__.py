"""The entry point of the `cubeci` command."""

import gc
import os


def main() -> None:
    """Tune the libraries' threads and memory for a quick start, and run the command."""
    # NumPy's and SciPy's idle threads would each spin for a tenth of a second, on our cores.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")  # 2²⁰ cycles.
    # Arrow's own pool would keep what it has freed from NumPy.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    # Modules live until the exit, and looking for garbage among them takes a sixth of the start.
    gc.disable()
    from cubeci_core import cli

    gc.freeze()
    gc.enable()
    cli.main()


if __name__ == "__main__":
    main()
