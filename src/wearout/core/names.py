"""Telling an input's name, however it is written, from a slip of the pen and from a label."""

import re
import unicodedata
from collections.abc import Collection

_COEFFICIENT = (
    "it means one thing in the papers and another in most libraries. Give scale, with cumulative "
    "hazard (age/scale)^shape, or coefficient, with cumulative hazard coefficient * age^shape"
)
_FALSE_FRIENDS = {"alpha": _COEFFICIENT, "rate": _COEFFICIENT, "beta": "give shape", "eta": "give scale"}
MAKER_NAMES = {"mtbf": "maker_mtbf", "mttf": "maker_mtbf", "b10": "maker_b10", "l10": "maker_b10"}
# What other programs, and plants, call our inputs.
FOREIGN_NAMES = {
    foreign: name
    for name, foreigners in {
        "shape": "beta weibull_beta weibull_shape shape_parameter slope weibull_slope",
        "scale": "eta alpha weibull_eta weibull_scale scale_parameter characteristic_life",
        "cost_planned": "pm_cost cost_pm cp c_p preventive_cost preventive_replacement_cost planned_replacement_cost "
        "planned_cost",
        "cost_unplanned": "cm_cost cost_cm cu c_u cf c_f corrective_cost breakdown_cost unplanned_replacement_cost "
        "unplanned_cost",
        "current_interval": "current_pm_interval pm_interval present_interval current_replacement_interval",
        "discount_rate": "discount interest interest_rate wacc",
        "warranty": "warranty_length warranty_period guarantee",
        "lifetime": "distribution",
        "policy": "strategy",
    }.items()
    for foreign in foreigners.split()
}
_BRACKETED = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)
_LONGEST_WITH_A_UNIT = 500  # the search for one takes the square of the length


def split_heading(heading: str) -> tuple[str, str]:
    """'Cost Planned ($)' is ('cost_planned', '$')."""
    text = unicodedata.normalize("NFKC", heading).strip()
    if len(text) <= _LONGEST_WITH_A_UNIT and (match := _BRACKETED.fullmatch(text)):
        name, unit = match.groups()
    else:
        name, unit = (text, "")
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name)
    return "_".join(re.findall(r"[^\W_]+", name.lower())), unit.strip().lower()


def folded(text: str) -> str:
    """Without case, accents or extra spaces."""
    letters = (letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return " ".join("".join(letters).casefold().split())


def spelled_alike(label: str) -> str:
    """The same for labels that differ only in case or spacing, and for 1 and 1.0."""
    return folded(label).replace(" ", "").removesuffix(".0")


def is_in_percent(heading: str) -> bool:
    return split_heading(heading)[1] in ("%", "percent") or heading.endswith("%")


def _edits(first: str, second: str) -> int:
    """The fewest insertions, deletions, substitutions and swaps of neighbours between two words."""
    before: list[int] = []
    row = list(range(len(second) + 1))
    for i, letter in enumerate(first, 1):
        before, above, row = before or row, row, [i]
        for j, other in enumerate(second, 1):
            edits = min(above[j] + 1, row[-1] + 1, above[j - 1] + (letter != other))
            if i > 1 and j > 1 and (letter, first[i - 2]) == (second[j - 2], other):  # two letters swapped
                edits = min(edits, before[j - 2] + 1)
            row.append(edits)
        before = above
    return row[-1]


def closest(name: str, known: Collection[str]) -> str | None:
    """The known name that `name` is a slip for: a letter or two off, or its words in another order."""
    words, letters, matches = sorted(name.split("_")), set(name), []
    for candidate in known:
        if len(candidate) < 8:
            allowed = 1
        else:
            allowed = 2
        # An edit can take one letter out of a word's set and put one in. This test spares most of the counting.
        if abs(len(candidate) - len(name)) <= allowed and len(letters.symmetric_difference(candidate)) <= 2 * allowed:
            if sorted(candidate.split("_")) == words:
                edits = 0
            else:
                edits = _edits(name, candidate)
            if edits <= allowed:
                matches.append((edits, candidate))
    if matches:
        return min(matches)[1]
    return None


def near_miss(name: str, known: Collection[str]) -> str | None:
    """What to tell someone who wrote `name` and probably meant an input; None if it is a name of their own."""
    if name in _FALSE_FRIENDS:
        return f"{name} is not an input: {_FALSE_FRIENDS[name]}"
    meant = closest(name, known)
    if meant:
        return f"{name} is not an input: did you mean {meant}?"
    return None


def name_of(model: object) -> str | None:
    """That by which a table calls a class, or one of SciPy's distributions; None for anything else."""
    if isinstance(model, type):
        return str(vars(model).get("name", model.__name__))
    if hasattr(model, "freeze") and hasattr(model, "shapes"):
        return f"scipy.stats.{getattr(model, 'name', '')}"
    return None
