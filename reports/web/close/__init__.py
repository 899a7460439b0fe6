"""The pages on which a close is done. They call `Book`, and hold no accounting."""

from reports.web.close import (
    checklist,
    checks,
    clock,
    downloads,
    drafts,
    files,
    judgements,
    matching,
    policy,
    proposals,
    withdrawals,
)

PAGES = (
    checklist.pages,
    files.pages,
    matching.pages,
    checks.pages,
    judgements.pages,
    policy.pages,
    proposals.pages,
    withdrawals.pages,
    clock.pages,
    downloads.pages,
    drafts.pages,
)
