"""The inputs of past releases. Any other name was a label to them, which a table's column must stay free to be."""

FIRST_INPUTS = {
    "shape", "scale", "coefficient", "prior_life", "prior_failures", "prior_a", "prior_b", "reference_age",
    "shape_min", "shape_max", "shape_c", "shape_d", "atoms", "cost_planned", "cost_unplanned", "cost_repair",
    "cost_failure", "cost_warranty_failure", "repair_growth", "repair_power", "discount_rate", "downtime_planned",
    "downtime_unplanned", "downtime_warranty", "cost_planned_per_hour", "cost_unplanned_per_hour",
    "cost_warranty_failure_per_hour", "warranty", "repair_warranty", "age_at_switch", "replacements",
    "extension_length", "cost_extension", "extensions", "max_extensions", "prob_overrun", "repair_limit",
    "repair_time_shape", "repair_time_scale", "pro_rata", "formula", "prob_critical", "critical_u", "critical_v",
    "criterion", "current_age", "current_interval", "window_tolerance", "lifetime", "repair_time_distribution",
    "policy",
}  # fmt: skip
# These came with 0.2.0, and took any column of their names.
SECOND_INPUTS = {
    "threshold", "age_retained", "cost_overhaul", "overhauls", "max_overhauls", "failure_limit", "max_failure_limit",
    "max_age", "max_prob_failure",
}  # fmt: skip
# Only a table of costs has these, which came with 0.3.0. A near miss for one is still a label.
LATER_COLUMNS_OF_COSTS = {"maker_mtbf", "maker_b10", "yearly_use"}
# This is closed. A later input is a guest, which is read from a column only where an earlier release could not solve.
SETTLED_INPUTS = FIRST_INPUTS | SECOND_INPUTS
