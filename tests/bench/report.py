"""Write the results as plain tables, as Markdown and as JSON."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from typing import Callable

from contestants import BASELINE
from family import RIVALS, Family
from results import Measure, Results
from targets import Target

MEAN = "geometric mean"


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[list[str]]  # the first is the heading
    numeric: range  # the columns to align right


# Each measure's title, and how glibc's own figure is written.
MEASURES: dict[Measure, tuple[str, Callable[[float], str]]] = {
    "seconds": ("Time relative to glibc (median, ± half the interquartile "
                "range)", lambda n: f"{n:.2f} s"),
    "peak_kib": ("Peak resident memory relative to glibc (median)",
                 lambda n: f"{n / 1024:.1f} MiB"),
    "faults": ("Page faults relative to glibc (median)",
               lambda n: f"{n:,.0f}"),
    "instructions": ("Instructions relative to glibc (one shorter run)",
                     lambda n: f"{n / 1e6:,.0f} M"),
}


def ratio_table(results: Results, measure: Measure) -> Table:
    title, written = MEASURES[measure]
    is_time = measure == "seconds"
    others = [who for who in results.allocators if who != BASELINE]
    rows = [["workload", BASELINE, *others]]
    for name in results.samples:
        ratios = [results.ratio(measure, name, who) for who in others]
        rows.append([name, written(results.typical(measure, name, BASELINE)),
                     *(f"{r.median:.2f}" + f" ±{r.spread():.0%}"
                       * (is_time and r.high > r.low)
                       for r in ratios)])
    rows.append([MEAN, "",
                 *(f"{results.mean(measure, who):.2f}" for who in others)])
    return Table(title, rows, range(1, len(rows[0])))


def family_tables(family: Family, results: Results) -> list[Table]:
    """Each random workload, and then the means of each pattern."""
    everyone = list(next(iter(family.samples.values())))
    members = [["workload", "what it does", *everyone]]
    members += [[name, results.summaries[name], *(
        f"{family.figure('cpu_seconds', name, who) * 1000:.0f} ms "
        f"{family.figure('peak_kib', name, who) / 1024:5.1f} MiB"
        for who in everyone)] for name in family.samples]
    means = [["pattern", *everyone]]
    means += [[pattern or MEAN, *(
        f"{family.mean('cpu_seconds', who, pattern):.2f}, "
        f"{family.mean('peak_kib', who, pattern):.2f}" for who in everyone)]
        for pattern in [*family.patterns(), ""]]
    return [Table("Random workloads: processor time and peak memory (median)",
                  members, range(2, len(members[0]))),
            Table("Random workloads: processor time, peak memory, relative to "
                  f"the better of {' and '.join(RIVALS)} on each", means,
                  range(1, len(means[0])))]


def target_table(targets: list[Target]) -> Table:
    def figure(target: Target, value: float | None) -> str:
        digits = 2 if target.limit and target.limit <= 10 else 0
        return "" if value is None else f"{value:.{digits}f}"

    def limit(target: Target) -> str:
        sign = "≥ " if target.at_least else "≤ "
        if target.limit is None:
            return ""
        return sign + figure(target, target.limit)

    rows = [[t.measure, limit(t), figure(t, t.measured), t.verdict(), t.detail]
            for t in targets]
    heading = ["measure", "target", "measured", "result", "detail"]
    return Table("Targets", [heading, *rows], range(1, 3))


def plain(table: Table) -> str:
    widths = [max(map(len, column)) for column in zip(*table.rows)]
    lines = ["  ".join(cell.rjust(widths[i]) if i in table.numeric
                       else cell.ljust(widths[i])
                       for i, cell in enumerate(row)).rstrip()
             for row in table.rows]
    return "\n".join([table.title, *lines])


def markdown(table: Table) -> str:
    heading, *body = table.rows
    rule = ["--:" if i in table.numeric else "---"
            for i in range(len(heading))]
    lines = ["| " + " | ".join(row) + " |" for row in (heading, rule, *body)]
    return "\n".join([table.title + ":", "", *lines])


def as_text(results: Results, targets: list[Target],
            style: Callable[[Table], str]) -> str:
    tables = [ratio_table(results, measure) for measure in MEASURES
              if results.has(measure)]
    if results.family:
        tables += family_tables(Family(results.family), results)
    if targets:
        tables.append(target_table(targets))
    notes = [f"Absent: {what}." for what in results.absent]
    return "\n\n".join([*map(style, tables), *notes, results.method]) + "\n"


def as_json(results: Results, targets: list[Target]) -> str:
    measures: dict[str, Measure] = {"time": "seconds", "memory": "peak_kib"}
    document = asdict(results)
    document["ratios_to_glibc"] = {
        label: {name: {who: asdict(results.ratio(measure, name, who))
                       for who in results.allocators}
                for name in results.samples}
        for label, measure in measures.items()}
    document["geometric_means"] = {
        label: {who: results.mean(measure, who) for who in results.allocators}
        for label, measure in measures.items() if results.samples}
    document["targets"] = [{**asdict(t), "result": t.verdict()}
                           for t in targets]
    return json.dumps(document, indent=1) + "\n"
