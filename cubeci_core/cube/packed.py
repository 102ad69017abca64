"""A cube kept in a twentieth of its memory."""

import pickle
from dataclasses import dataclass, replace
from typing import cast

import pyarrow as pa

from cubeci_core.cube.model import Cube


@dataclass(frozen=True)
class PackedCube:
    """It never leaves the server, so nobody else can have written the pickle."""

    content: bytes
    size: int

    @classmethod
    def of(cls, cube: Cube) -> "PackedCube":
        codes, labels = {}, {}
        for name, column in cube.data.items():
            if column.dtype == "str":
                code, labels[name] = column.array.factorize()
                codes[str(name)] = code.astype("int32")
        coded = replace(cube, data=cube.data.assign(**codes))
        pickled = pickle.dumps((coded, labels), pickle.HIGHEST_PROTOCOL)
        return cls(pa.compress(pickled, "zstd", asbytes=True), len(pickled))

    def unpacked(self) -> Cube:
        cube, labels = pickle.loads(pa.decompress(self.content, self.size, "zstd"))
        for name, distinct in labels.items():
            cube.data[name] = distinct.take(cube.data[name].to_numpy(), allow_fill=True)
        return cast(Cube, cube)
