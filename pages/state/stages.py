"""The states that a visitor can be in. A refused file changes none of them."""

from dataclasses import dataclass
from typing import TypeAlias

from pages.state.address import Address
from pages.state.cube_file import CubeFile
from pages.state.draft import Draft


@dataclass(frozen=True)
class Showing:
    """The cube that is open is the one that the address names."""


@dataclass(frozen=True)
class AwaitingFile:
    """The address names an upload that is not here. Its settings wait for that file."""

    link: Address
    joined: tuple[CubeFile, ...] = ()  # Files to join, which were uploaded before it.


@dataclass(frozen=True)
class AwaitingJoins:
    """The cube is open, and the address joins files to it that have not all been added."""

    link: Address


@dataclass(frozen=True)
class Confirming:
    """A reading of a table waits for its owner. Until then, the cube that is open stays so."""

    draft: Draft
    before: Showing | AwaitingFile | AwaitingJoins


Stage: TypeAlias = Showing | AwaitingFile | AwaitingJoins | Confirming
