"""Formats a comparison as text, JSON or HTML. The routes that differ most come first."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from django.template.loader import render_to_string
from django.utils import timezone

from repository.compare.replay import REPEATED, Comparison, Finding, Score, Traffic


def as_json(comparison: Comparison) -> dict[str, Any]:
    return {
        **_figures(comparison),
        "equal_errors": comparison.equal_errors,
        "long_lists": comparison.long_lists,
        "skipped": dict(comparison.skipped),
        "traffic": _figures(comparison.traffic),
        "clients": [
            {"client": name, **_figures(traffic)} for name, traffic in _ranked(comparison.clients)
        ],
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
    if comparison.long_lists:
        yield f"In {comparison.long_lists} of those, a list was not read to its end."
    if comparison.skipped:
        yield comparison.why_skipped


def as_html(comparison: Comparison, old_url: str, new_url: str, ignored: Sequence[str]) -> str:
    """Return one page that needs no other file. It weighs each request by its traffic."""
    scores = comparison.routes
    routes = [
        _row(route, traffic, findings=_findings(scores[route]))
        for route, traffic in _ranked({route: score.traffic for route, score in scores.items()})
    ]
    clients = [
        _row(name, traffic, routes=traffic.differing.most_common())
        for name, traffic in _ranked(comparison.clients)
    ]
    context = {
        **_row("", comparison.traffic, routes=routes, clients=clients),
        "comparison": comparison,
        "left_out": [each for each in comparison.skipped.most_common() if each[0] != REPEATED],
        "old_url": old_url,
        "new_url": new_url,
        "ignored": ignored,
        "now": timezone.now(),
    }
    return render_to_string("compare/report.html", context)


def _row(name: str, traffic: Traffic, **details: Any) -> dict[str, Any]:
    return {"name": name, "traffic": traffic, "percent": _percent(traffic), **details}


def _ranked(traffic: Mapping[str, Traffic]) -> list[tuple[str, Traffic]]:
    return sorted(traffic.items(), key=lambda t: (-t[1].differing.total(), -t[1].requests, t[0]))


def _figures(score: Score | Traffic | Comparison) -> dict[str, Any]:
    return {"requests": score.requests, "equal": score.equal, "share": score.equal / score.requests}


def _percent(score: Score | Traffic | Comparison) -> str:
    """Format the share of equal responses, rounded down so that 100% means all of them."""
    return f"{1000 * score.equal // score.requests / 10:.1f}%"


def _routes(comparison: Comparison) -> list[tuple[str, Score]]:
    return sorted(comparison.routes.items(), key=lambda r: (r[1].equal - r[1].requests, r[0]))


def _findings(score: Score) -> list[Finding]:
    return sorted(score.findings.values(), key=lambda finding: -finding.count)
