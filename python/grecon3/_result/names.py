"""The names of factors: giving them, changing them, and finding factors by them."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import compress, count, islice, zip_longest
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from .._support.errors import counted, quote

LeadingNames: TypeAlias = Sequence[str | None]
"""The names of the leading factors. Those with None, and all further ones, get a number."""

_NUMBERED = re.compile(r"factor_[0-9]+")


def numbered_name(number: int) -> str:
    return f"factor_{number}"


def is_numbered(name: str) -> bool:
    """Whether it is no person's choice. After `select`, its number need not be its place."""
    return _NUMBERED.fullmatch(name) is not None


def complete_names(given: LeadingNames, n_factors: int) -> list[str]:
    """A different name for each factor. A number that is taken moves the later ones up."""
    names, taken, number = [], set(given), -1
    used: set[str] = set()
    for place, name in islice(zip_longest(range(n_factors), given), n_factors):
        if name is None:
            number = next(
                free for free in count(max(place, number + 1)) if numbered_name(free) not in taken
            )
            name = numbered_name(number)
        elif name in used:
            name = next(free for copy in count(2) if (free := f"{name} ({copy})") not in taken)
            taken.add(name)
        used.add(name)
        names.append(name)
    return names


def telling_names(names: Sequence[str]) -> list[str | None]:
    """None in place of each name that only says where its factor stands."""
    return [None if name == numbered_name(place) else name for place, name in enumerate(names)]


def name_from_key(key: object, place: int) -> str | None:
    """The name of a known factor, from its key in a mapping or its label in a table."""
    only_counts = isinstance(key, Integral) and int(key) == place
    is_blank = key is None or not str(key).strip() or (isinstance(key, float) and np.isnan(key))
    return None if only_counts or is_blank else str(key)


def renamed(names: Sequence[str], changes: Any) -> list[str]:
    if not hasattr(changes, "items"):
        raise TypeError(
            "renamed takes a mapping from a factor's number or name to its new name, such as "
            f"{{0: 'Staff'}}, got {quote(changes)}"
        )
    pairs, new_names = list(changes.items()), list(names)
    for place, (key, name) in zip(_places(names, [key for key, _ in pairs]), pairs, strict=True):
        if not isinstance(name, str):
            raise TypeError(f"the name of factor {quote(key)} must be a text, got {quote(name)}")
        if not name.strip():
            raise ValueError(f"the name of factor {quote(key)} is blank; give it some letters")
        new_names[place] = str(name)
    first_places: dict[str, int] = {}
    for place, name in enumerate(new_names):
        if (first := first_places.setdefault(name, place)) != place:
            raise ValueError(
                f"factors {first} and {place} would both be named {quote(name)}; rename one of them"
            )
    return new_names


def selected_places(names: Sequence[str], chosen: Any) -> list[int]:
    """`chosen` is a number, a name, a list of those, a slice, or a flag for each factor."""
    if isinstance(chosen, slice):
        return list(range(len(names))[chosen])
    keys = (
        list(chosen) if isinstance(chosen, Iterable) and not isinstance(chosen, str) else [chosen]
    )
    are_flags = [isinstance(key, (bool, np.bool_)) for key in keys]
    if any(are_flags):
        if not all(are_flags):
            raise TypeError(
                f"select got {quote(keys[are_flags.index(False)])} among flags; give True or False "
                "for each factor, as fillna(False) does"
            )
        if len(keys) != len(names):
            raise ValueError(
                f"select got {counted(len(keys), 'flag')} for {counted(len(names), 'factor')}; "
                "give one for each, or numbers or names"
            )
        # A pandas Series may have been sorted, and then only its index tells each flag's factor.
        is_series = hasattr(chosen, "iloc")
        return sorted(compress(_places(names, chosen.index) if is_series else count(), keys))
    places = _places(names, keys)
    return sorted(places) if isinstance(chosen, (set, frozenset)) else places


def _places(names: Sequence[str], keys: Iterable[object]) -> list[int]:
    place_of_name = {name: place for place, name in enumerate(names)}
    places: dict[int, object] = {}
    for key in keys:
        place = _place(place_of_name, key)
        if place in places:
            raise ValueError(
                f"factor {place} is there twice, as {quote(places[place])} and {quote(key)}; "
                "give it once"
            )
        places[place] = key
    return list(places)


def _place(place_of_name: Mapping[str, int], key: object) -> int:
    n_factors = len(place_of_name)
    if isinstance(key, str):
        if key not in place_of_name:
            raise ValueError(
                f"no factor is named {quote(key)}; choose from names: {quote(list(place_of_name))}"
            )
        return place_of_name[key]
    if isinstance(key, bool) or not isinstance(key, Integral):
        raise TypeError(f"a factor goes by its number or its name, got {quote(key)}")
    if not -n_factors <= int(key) < n_factors:
        raise ValueError(
            f"there is no factor {quote(key)}; the result has {counted(n_factors, 'factor')}, "
            "numbered from 0"
        )
    return int(key) % n_factors
