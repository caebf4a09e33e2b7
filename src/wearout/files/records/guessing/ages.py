"""The evidence that a column holds ages."""

import numpy as np

from ..headings import Sense
from . import traits as it
from .clues import Evidence, Trait
from .traits import ABOUT_EVENTS, LOWER, says

_is_alone = it.when(lambda clues: len(clues.table.columns) == 1)
_is_open_ended = it.seen(lambda column: not np.isfinite(column.sample).all())
# As hoursl is of hoursu.
_is_lower_twin = Trait(
    lambda column, clues: any(
        other.name[:-1] == column.name[:-1] and column.never_exceeds(other) for other in clues.spare(it.agelike)
    )
)
# Beside it, "age" may be the age at the start.
_is_a_period = it.headed("day week month") & it.beside(it.headed("age"))

AGE = Evidence(
    {
        it.number & it.headed("age"): 10,
        it.number & it.standard("age"): 9.5,
        # Reading a column that should hold ages will say what is wrong with it. Ages of 1, 2, 3 look like row numbers.
        ~it.agelike & ~it.dated & (it.standard("age") | _is_alone | it.unheard_of & it.numbering): 0.5,
        ~it.agelike: None,
        says(*LOWER) & it.below(it.agelike): 2.5,
        says(Sense.USAGE, Sense.LAST)
        & it.only(Sense.USAGE, Sense.LAST, Sense.LIFE, Sense.CUMULATIVE, Sense.UNIT, *ABOUT_EVENTS): 8.5,
        says(Sense.USAGE, Sense.LAST) | _is_a_period: 8,
        it.countlike: 3,
        it.always: 4.5,
    },
    {
        ~it.standard("age") & (_is_lower_twin | it.below(it.agelike & _is_open_ended)): -2,
        says(Sense.RUNNING, Sense.INSTALLED): -3,
        it.laid_out("log"): -5.5,
    },
)
