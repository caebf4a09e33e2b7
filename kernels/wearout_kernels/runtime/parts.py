"""The parts of a kernel, such as a search, a family and a lifetime, and the checks that they fit together."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, cached_property
from typing import NamedTuple


class AssemblyError(Exception):
    """A kernel's parts do not fit together. This is a slip in the code, and never in a user's input."""


class Trait(Enum):
    """What a part can tell the others. In a routine, `block.AVERAGES` is a constant, and so costs nothing."""

    AVERAGES = auto()  # the lanes hold one scenario's atoms, whose slopes are added up
    BOUNDS_AHEAD = auto()  # `slope` also gives `cost` and `least_ahead`
    BY_QUADRATURE = auto()  # integrals over the life are numerical
    COUNTS = auto()  # a cycle outlasts some failures, so its survival is not the life's: see `count_to_end`
    DISCOUNTS = auto()  # `discount_rate` may be above 0
    LEVELS_OFF = auto()  # the hazard has a positive limit, and `excess` is filled in
    MIXES = auto()  # the block's terms are the weights of a gamma mixture
    PACES = auto()  # `slope` lowers `reach`, the longest step that a scan may take from there
    POWER_LAW = auto()  # Λ is a power of the age, and is 1 at `centre`
    PRICES_BY_LOG_AGE = auto()  # `value` does not read `age`
    PRICES_WITH_SLOPE = auto()  # where the lanes hold atoms, `slope` also gives `cost`
    TABULATED = auto()  # the life is a table, and may have corners


class Writes(NamedTuple):
    """Fields that a method must fill in: always, or in a kernel that has a trait."""

    method: str
    fields: tuple[str, ...]
    if_trait: Trait | None = None


METHODS = set[str]()  # of all contracts so far


@dataclass(frozen=True, eq=False)
class Part:
    """One module's share of a kernel. A part that only declares fields and methods for others is a *contract*.

    Attributes
    ----------
    includes
        The contracts and helpers that it works with. It may use their fields, and call or provide their methods.
    inputs
        The fields that the caller fills in for each row.
    fields
        The further fields that it owns.
    reads
        Inputs of other parts that it reads, in methods that only such a part calls.
    methods
        The methods that it declares.
    writes
        What any function that provides one of those must fill in.
    provides, calls
        Its own functions that serve as methods, by their names; and the methods that some part must provide for it.
    overrides
        The methods for which its function takes the place of another part's.
    """

    name: str
    includes: tuple["Part", ...] = ()
    inputs: tuple[str, ...] = ()
    fields: tuple[str, ...] = ()
    reads: tuple[str, ...] = ()
    methods: tuple[str, ...] = ()
    writes: tuple[Writes, ...] = ()
    provides: tuple[Callable[..., object], ...] = ()
    calls: tuple[str, ...] = ()
    overrides: tuple[str, ...] = ()
    traits: tuple[Trait, ...] = ()

    def __post_init__(self) -> None:
        declared = {method for part in self.with_included() for method in part.methods}
        for method in (*self.provided, *self.calls):
            if method not in declared:
                raise AssemblyError(f"{self.name} names the method {method}, but its contracts have {sorted(declared)}")
        for method in set(self.overrides) - self.provided.keys():
            raise AssemblyError(f"{self.name} overrides {method}, but does not provide it")
        for trait in (trait for trait in self.traits if not isinstance(trait, Trait)):
            raise AssemblyError(f"{self.name} has the trait {trait!r}, but must name a member of Trait")
        METHODS.update(self.methods)

    @cached_property
    def provided(self) -> dict[str, Callable[..., object]]:
        return {function.__name__: function for function in self.provides}

    def own_fields(self) -> list[str]:
        """Its inputs and fields, but for those that a part which it includes has already."""
        shared = {name for part in self.with_included() if part is not self for name in part.fields}
        return [name for name in (*self.inputs, *self.fields) if name not in shared]

    def with_included(self) -> Iterator["Part"]:
        yield self
        for part in self.includes:
            yield from part.with_included()


class Assembly:
    """Parts that fit together: the layout of their fields, and the one function for each method that is called."""

    def __init__(self, parts: tuple[Part, ...]) -> None:
        self.chosen = parts
        self.name = "-".join(part.name for part in parts)
        self.parts = tuple(dict.fromkeys(included for part in parts for included in part.with_included()))
        self.traits = {trait for part in self.parts for trait in part.traits}
        self.inputs = tuple(dict.fromkeys(name for part in self.parts for name in part.inputs))
        fields = dict.fromkeys((*self.inputs, *self._owners()))
        self.places = {name: place for place, name in enumerate(fields)}
        self.functions = {method: self._provider(method, part) for part in self.parts for method in part.calls}

    def _owners(self) -> dict[str, Part]:
        owners: dict[str, Part] = {}
        for part in self.parts:
            for name in part.own_fields():
                owner = owners.setdefault(name, part)
                if owner is not part:
                    raise AssemblyError(f"in {self.name}, both {owner.name} and {part.name} own the field {name}")
        return owners

    def _provider(self, method: str, caller: Part) -> Callable[..., object]:
        providers = [part for part in self.parts if method in part.provided]
        chosen = [part for part in providers if method in part.overrides] or providers
        if not chosen:
            raise AssemblyError(f"in {self.name}, {caller.name} calls {method}, but no part provides it")
        if len(chosen) > 1:
            names = " and ".join(part.name for part in chosen)
            raise AssemblyError(f"in {self.name}, {names} provide {method}, but exactly one must override it")
        return chosen[0].provided[method]

    def place(self, field: str) -> int:
        if field not in self.places:
            raise AssemblyError(f"in {self.name}, no part has the field {field}")
        return self.places[field]

    def function(self, method: str) -> Callable[..., object]:
        if method not in self.functions:
            raise AssemblyError(f"in {self.name}, {method} is called, but no part lists it in its calls")
        return self.functions[method]

    def holds(self, flag: str) -> bool:
        """A trait; or CALLS_ and a method's name, which lets a part skip work that only that method needs."""
        if flag.startswith("CALLS_") and (method := flag.removeprefix("CALLS_").lower()) in METHODS:
            return method in self.functions
        if flag not in Trait.__members__:
            raise AssemblyError(f"in {self.name}, the flag {flag} is neither a trait nor CALLS_ and a method")
        return Trait[flag] in self.traits


@cache
def assemble(*parts: Part) -> Assembly:
    return Assembly(parts)
