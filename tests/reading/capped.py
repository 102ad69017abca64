"""What a process with a cap on its memory runs."""

from cubeci_core import CubeError
from cubeci_core.analysis.run import analyse
from cubeci_core.analysis.settings import Settings
from cubeci_core.reading.load import load_cube
from cubeci_core.reading.options import ReadOptions
from cubeci_core.support.limits import MAX_APP_VALUES, MAX_UNPACKED_BYTES

MEMORY_CAP = 2**30


def refusal_of_the_app(content, samples=1000, max_bytes=MAX_UNPACKED_BYTES, wide=False):
    import resource  # Windows has none.

    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    try:
        cube = load_cube(content, ReadOptions(wide=wide), max_bytes=max_bytes)
        analyse(cube, Settings(samples=samples), max_values=MAX_APP_VALUES)
    except CubeError as error:
        return str(error)
    return "No refusal."
