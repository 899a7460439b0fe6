"""Which stage each instrument is in, and why (IFRS 9 5.5.3-5.5.12; ASBJ ¶4-28, ¶56-62).

Start at `stages.stage`. A rule reads a `StagingContext` and gives `Verdict`s, and `rules.RULES`
lists the rules. `batches`, `dated`, `signs` and `cures` hold no rule: they ask the same rules about
many past days.
"""
