"""The top and the foot of the report: what the plan is worth, what is proven, and on what assumptions."""

import math
from xml.etree.ElementTree import Element

from profitroute.model.wording import amount, counted, distance_text, duration_text, money, percent
from profitroute.report.charts.profit import BAD_DAYS
from profitroute.report.charts.view import PlanView
from profitroute.report.page.html import card, tag

MOST_VIOLATIONS = 20


def header(view: PlanView) -> Element:
    style, verdict, explanation = _verdict(view)
    targets = {"Map": "map", "Day": "day", "Profit": "profit"} if view.routes else {}
    if view.routes:
        targets["Vehicles"] = f"vehicle-{view.routes[0].vehicle}"
        targets["Declined"] = "declined"
    return tag(
        "header",
        tag("div", tag("h1", view.instance.name), tag("p", tag(f"span.badge.{style}", verdict), " ", explanation)),
        tag("nav", *(tag("a", text, href=f"#{target}") for text, target in targets.items())),
    )


def _verdict(view: PlanView) -> tuple[str, str, str]:
    result = view.result
    reason = f"{result.reason[0].upper()}{result.reason[1:]}." if result.reason else ""
    if view.has_plan and view.evaluation.violations:
        return "bad", "Breaks the rules", "The figures are for the plan as it is written."
    if result.status == "infeasible":
        return "bad", "No plan exists", reason
    if not view.has_plan:
        return "bad", "No plan found", "The search stopped before it could serve all the required requests."
    if result.status == "optimal":
        if not view.routes:
            return "good", "Proven optimal", f"In the best plan every vehicle stays at home. {reason}"
        return "good", "Proven optimal", "No plan has a greater expected profit."
    if not view.routes and result.bound is not None:
        return "plain", "Feasible", f"{reason} No plan can earn more than {money(result.bound)}."
    if result.bound is None or result.gap is None or not math.isfinite(result.bound):
        return "plain", "Feasible", "It keeps every rule. Nothing is proven about better plans."
    gap = "under 0.01%" if result.gap < 1e-4 else f"{result.gap:.2%}"
    return "plain", "Feasible", f"No plan can earn more than {money(result.bound)}: a gap of {gap}."


def warnings(view: PlanView) -> Element | None:
    violations = list(view.evaluation.violations)
    if not violations or not view.has_plan:
        return None
    if len(violations) > MOST_VIOLATIONS:
        violations[MOST_VIOLATIONS:] = [f"and {len(violations) - MOST_VIOLATIONS:,} more"]
    return tag("section.card.alert", tag("h2", "Broken rules"), tag("ul", *(tag("li", text) for text in violations)))


def figures(view: PlanView) -> Element:
    instance, evaluation = view.instance, view.evaluation
    count, declined = len(instance.requests), len(evaluation.unserved)
    distance = distance_text(instance, sum(route.distance for route in view.routes))
    tiles = [
        ("Expected profit", money(evaluation.objective), f"on revenue of {money(evaluation.breakdown.revenue)}"),
        ("Requests served", f"{count - declined:,} of {count:,}", f"{declined:,} declined"),
        ("Vehicles used", f"{len(view.routes):,} of {instance.fleet.vehicles:,}", f"distance {distance}"),
    ]
    if view.routes:
        tiles.insert(1, ("On a bad day", money(view.simulation.quantile(BAD_DAYS)), "1 day in 20 earns less"))
    if chances := [visit.late_chance for route in view.routes for visit in route.visits if visit.window]:
        late = f"expect {sum(chances):.1f} of {counted(len(chances), 'stop')} late"
        tiles.append(("Stops not late", percent(1 - sum(chances) / len(chances)), late))
    return tag("div.tiles", *(tag("div.card", tag("h2", a), tag("strong", b), tag("p.note", c)) for a, b, c in tiles))


def assumptions(view: PlanView) -> Element:
    instance = view.instance
    fleet, costs, gamma = instance.fleet, instance.costs, instance.travel_time
    unit = "minute" if instance.clock else "unit of time"
    trip = 30.0 if instance.clock else float(f"{instance.duration_matrix[0].mean():.1g}") or 1.0
    mean, spread = trip * gamma.alpha * gamma.beta, math.sqrt(trip * gamma.alpha) * gamma.beta
    longest = "" if fleet.max_duration is None else f", out for at most {duration_text(instance, fleet.max_duration)}"
    lines = [
        f"{counted(fleet.vehicles, 'vehicle')} of capacity {amount(fleet.capacity)}, "
        f"leaving at {instance.format_time(instance.departure)}{longest}.",
        f"Costs: {money(fleet.fixed_cost)} per vehicle used, {costs.distance:g} per unit of distance, "
        f"{costs.earliness:g} per {unit} early and {costs.tardiness:g} per {unit} late.",
        f"A trip that takes {duration_text(instance, mean)} on average varies by about "
        f"{duration_text(instance, spread)} (Gamma, α = {gamma.alpha:.4g}, β = {gamma.beta:.4g}).",
        "Trips vary independently, and drivers do not wait for a window to open. "
        "The simulate command, with --wait or --congestion, shows what that leaves out.",
        "The map joins stops by straight lines, not by roads.",
        *instance.notes,
        *view.result.stats.notices,
    ]
    return card("Assumptions", tag("ul.note", *(tag("li", line) for line in lines)))
