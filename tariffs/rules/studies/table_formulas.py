"""Claims development and credibility as spreadsheet formulas."""

from collections.abc import Sequence

from calculations.rules.formulas import Formulas, Grid, GridColumn, Line
from calculations.rules.text import Formula, Text
from tariffs.rules.studies import credibility_explanation as words
from tariffs.rules.studies.credibility import Credibility
from tariffs.rules.studies.development import Triangle
from tariffs.rules.studies.development_explanation import (
    LATEST,
    ORIGIN,
    RESERVE,
    STANDARD_ERROR,
    factor_label,
    variance_label,
)
from tariffs.rules.studies.rate_formulas import Result, ours


def _column_sum(column: int, last_row: int) -> str:
    return f'SUMIF({{given_row}},"<={last_row}",{{given_c{column}}})'


def development_formulas(triangle: Triangle, periods: Sequence[str], result: Result) -> Formulas:
    """Cells and factors are numbered from one here, as a reader counts them: f1 leads from c1 to c2."""
    n = triangle.size
    columns, row = range(1, n + 1), GridColumn("row", "№")
    given = Grid(
        "given",
        Text("Triangle"),
        [row, GridColumn("period", ORIGIN), *(GridColumn(f"c{k}", f"C{k}") for k in columns)],
        [
            {"row": number, "period": period, **{f"c{k}": cells[k - 1] if k <= len(cells) else None for k in columns}}
            for number, (period, cells) in enumerate(zip(periods, triangle.rows, strict=True), start=1)
        ],
    )
    projected = [GridColumn("c1", "C1", "INDEX({given_c1},{row})", places=2)]
    for k in columns[1:]:
        formula = f"IF({{row}}<={n + 1 - k},INDEX({{given_c{k}}},{{row}}),{{c{k - 1}}}*{{f{k - 1}}})"
        projected.append(GridColumn(f"c{k}", f"C{k}", formula, places=2))
    projected += [
        GridColumn("latest", LATEST, f"INDEX({{c1}}:{{c{n}}},1,{n + 1}-{{row}})", places=2),
        GridColumn("reserve", RESERVE, f"{{c{n}}}-{{latest}}", places=2),
    ]
    rows = [{"row": i, "latest": triangle.latest[i - 1], "reserve": triangle.reserves[i - 1]} for i in columns]
    lines = [
        Line(f"f{k}", factor_label(k - 1), factor, f"{_column_sum(k + 1, n - k)}/{_column_sum(k, n - k)}")
        for k, factor in enumerate(triangle.factors, start=1)
    ]
    lines.append(Line("total", RESERVE, ours(result, "reserve"), "SUM({full_reserve})", 2))
    if triangle.standard_error is not None:
        lines += _error_lines(n, result)
    return Formulas(lines, [given, Grid("full", Text("Projection"), [row, *projected], rows)])


def _error_lines(n: int, result: Result) -> list[Line]:
    variances = [
        f"SUMPRODUCT(({{full_row}}<={n - k})*({{full_c{k + 1}}}-{{f{k}}}*{{full_c{k}}})^2/{{full_c{k}}})/{n - k - 1}"
        for k in range(1, n - 1)
    ]
    earlier, later = f"{{s{n - 3}}}", f"{{s{n - 2}}}"
    variances.append(f"IF({earlier}=0,0,MIN({later}^2/{earlier},{earlier},{later}))")
    lines = [Line(f"s{k}", variance_label(k - 1), formula=formula) for k, formula in enumerate(variances, start=1)]
    for k in range(1, n):
        by_chance = f"SUMPRODUCT(({{full_row}}>{n - k})*{{full_c{n}}}^2/{{full_c{k}}})"
        of_estimate = f'SUMIF({{full_row}},">{n - k}",{{full_c{n}}})^2/{_column_sum(k, n - k)}'
        label = Text("Squared error from step {first} → {second}", first=k, second=k + 1)
        lines.append(Line(f"e{k}", label, formula=f"{{s{k}}}/{{f{k}}}^2*({by_chance}+{of_estimate})"))
    return [*lines, Line("error", STANDARD_ERROR, ours(result, "standard_error"), f"SQRT(SUM({{e1}}:{{e{n - 1}}}))", 2)]


def credibility_formulas(found: Credibility, result: Result) -> Formulas:
    naming = [GridColumn("number", "№"), GridColumn("name", words.GROUP)]
    periods = Grid(
        "periods",
        Text("Observed periods"),
        [
            *naming,
            GridColumn("ratio", words.RATIO),
            GridColumn("weight", words.WEIGHT),
            GridColumn("product", Text("Weight × ratio"), "{weight}*{ratio}"),
            GridColumn("square", Text("Weight × (ratio − m)²"), "{weight}*({ratio}-INDEX({groups_m},{number}))^2"),
        ],
        [
            {"number": number, "name": group.name, "ratio": period.ratio, "weight": period.weight}
            for number, group in enumerate(found.groups, start=1)
            for period in group.periods
        ],
    )
    groups = Grid(
        "groups",
        Text("Estimates by group"),
        [
            *naming,
            GridColumn("w", words.WEIGHT, "SUMIF({periods_number},{number},{periods_weight})"),
            GridColumn("m", words.OWN_MEAN, "SUMIF({periods_number},{number},{periods_product})/{w}"),
            GridColumn("z", words.TRUST, "IF({between}=0,0,{w}/({w}+{within}/{between}))"),
            GridColumn("estimate", words.ESTIMATE, "{z}*{m}+(1-{z})*{collective}"),
        ],
        [
            {
                "number": number,
                "name": group.name,
                "w": group.weight,
                "m": group.mean,
                "z": found.trust(group),
                "estimate": found.estimate(group),
            }
            for number, group in enumerate(found.groups, start=1)
        ],
    )
    spread = f"SUMPRODUCT({{groups_w}}*({{groups_m}}-{{M}})^2)-{len(found.groups) - 1}*{{within}}"
    collective = "IF({between}=0,{M},SUMPRODUCT({groups_z},{groups_m})/SUM({groups_z}))"
    lines = [
        Line("W", Formula("{label}, W", label=words.WEIGHT), found.weight, "SUM({groups_w})"),
        Line("M", words.MEAN, found.mean, "SUM({periods_product})/{W}"),
        Line("within", words.WITHIN, ours(result, "within"), f"SUM({{periods_square}})/{found.freedom}"),
        Line("between", words.BETWEEN, ours(result, "between"), f"MAX(0,({spread})/({{W}}-SUMSQ({{groups_w}})/{{W}}))"),
        Line("collective", words.COLLECTIVE, ours(result, "collective"), collective),
        *(
            Line(
                f"estimate{number}",
                Formula("{label}: {name}", label=words.ESTIMATE, name=group.name),
                found.estimate(group),
                f"INDEX({{groups_estimate}},{number})",
            )
            for number, group in enumerate(found.groups, start=1)
        ),
    ]
    return Formulas(lines, [periods, groups])
