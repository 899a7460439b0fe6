"""Measuring expected credit losses (IFRS 9 5.5.17; ASBJ ¶29-54).

Start at `measure.measure`. It sorts instruments into cohorts, and `methods.METHODS` names the
function that measures each cohort.
"""
