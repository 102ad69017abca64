"""A value kept in a tenth of its memory."""

import pickle
from dataclasses import dataclass
from typing import Generic, TypeVar, cast

import pyarrow as pa

T = TypeVar("T")


@dataclass(frozen=True)
class Packed(Generic[T]):
    """It never leaves the process, so nobody else can have written the pickle."""

    content: bytes
    size: int

    @classmethod
    def of(cls, value: T) -> "Packed[T]":
        pickled = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
        return cls(pa.compress(pickled, "zstd", asbytes=True), len(pickled))

    def unpacked(self) -> T:
        return cast(T, pickle.loads(pa.decompress(self.content, self.size, "zstd")))
