"""Proposing readings. Nothing here makes a history: each question only offers things that a user could have said.

A question looks at the table and at what is settled so far, and returns its options, each with its points. `search`
follows the best answers through `QUESTIONS`, and applies each reading that it reaches.
"""

from . import details, events, forms, groups, invariants, labels, logs, tallies

QUESTIONS = (
    forms.where_are_the_ages,
    tallies.are_they_running_totals,
    tallies.when_did_they_fail,
    events.what_happened,
    details.COUNT,
    details.LAST_INSPECTED,
    details.which_is_the_entry,
    labels.how_do_rows_go_together,
    logs.what_follows_a_failure,
    logs.POSITION,
    logs.PART,
    details.which_name_units_and_modes,
    invariants.are_these_lives,
    invariants.are_these_failures,
    groups.is_it_one_life,
)
