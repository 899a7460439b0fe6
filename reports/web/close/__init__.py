"""The pages on which a close is done. They call `Book`, and hold no accounting."""

from reports.web.close import (
    checklist,
    checks,
    downloads,
    judgements,
    policy,
    proposals,
    withdrawals,
)

PAGES = (
    checklist.pages,
    checks.pages,
    judgements.pages,
    policy.pages,
    proposals.pages,
    withdrawals.pages,
    downloads.pages,
)
