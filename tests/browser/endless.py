"""Streamlit's command, but one seed makes a job endless, however quick the machine is."""

import os
import time
from pathlib import Path

from streamlit.web.cli import main

from cubeci_core.resampling import draws

ENDLESS_SEED = 999_999
bootstrap = draws.bootstrap


def bootstrap_again_and_again(selection, scheme, **options):
    if scheme.seed != ENDLESS_SEED:
        return bootstrap(selection, scheme, **options)
    try:
        while True:
            bootstrap(selection, scheme, **options)
            time.sleep(0.1)
    finally:
        Path(os.environ["STOPPED_FILE"]).touch()


if __name__ == "__main__":
    draws.bootstrap = bootstrap_again_and_again
    main()
