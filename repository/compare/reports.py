"""Formats a comparison as text or JSON. The routes that differ most come first."""

from collections.abc import Iterator
from typing import Any

from repository.compare.replay import Comparison, Finding, Score


def as_json(comparison: Comparison) -> dict[str, Any]:
    return {
        **_figures(comparison),
        "equal_errors": comparison.equal_errors,
        "skipped": dict(comparison.skipped),
        "routes": [
            {
                "route": route,
                **_figures(score),
                "differences": [
                    {"count": each.count, "request": each.request, **each.difference._asdict()}
                    for each in _findings(score)
                ],
            }
            for route, score in _routes(comparison)
        ],
    }


def as_lines(comparison: Comparison) -> Iterator[str]:
    for route, score in _routes(comparison):
        yield f"{_percent(score):>6}  {score.equal:>5} of {score.requests:<5}  {route}"
        for each in _findings(score):
            yield f"{'':8}{each.count} at {each.difference.field}, such as {each.request}"
            yield f"{'':10}old: {each.difference.old}"
            yield f"{'':10}new: {each.difference.new}"
    yield f"{comparison.equal} of {comparison.requests} answers are equal ({_percent(comparison)})."
    if comparison.equal_errors:
        yield f"In {comparison.equal_errors} of those, both servers answered with an error."
    if comparison.skipped:
        yield comparison.why_skipped


def _figures(score: Score | Comparison) -> dict[str, Any]:
    return {"requests": score.requests, "equal": score.equal, "share": score.equal / score.requests}


def _percent(score: Score | Comparison) -> str:
    """Format the share of equal responses, rounded down so that 100% means all of them."""
    return f"{1000 * score.equal // score.requests / 10:.1f}%"


def _routes(comparison: Comparison) -> list[tuple[str, Score]]:
    return sorted(comparison.routes.items(), key=lambda r: (r[1].equal - r[1].requests, r[0]))


def _findings(score: Score) -> list[Finding]:
    return sorted(score.findings.values(), key=lambda finding: -finding.count)
