"""A whole number that a policy can have chosen along with x, such as its number of overhauls."""

from typing import NamedTuple


class CountSearch(NamedTuple):
    """The input `name` is tried at each value from `first` up to the input `most`, if that is given instead."""

    name: str
    first: int
    price: str | None = None  # the input that each one costs, if its break-even value is to be found too

    @property
    def most(self) -> str:
        return f"max_{self.name}"
