"""Runs statements in DuckDB, or parses them with sqlglot. One JSON request on stdin, one JSON answer on stdout."""

import json
import sys
from importlib.resources import files
from typing import Any

import duckdb
import sqlglot
from sqlglot import exp


def run(statements: list[str]) -> dict[str, Any]:
    """The result of the last statement, as text."""
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    for name in ("excel", "avro", "delta"):
        folder = files(f"duckdb_extension_{name}") / "extensions" / f"v{duckdb.__version__}"
        connection.load_extension(str(folder / f"{name}.duckdb_extension"))
    connection.execute("SET TimeZone = 'America/New_York'")
    for statement in statements[:-1]:
        connection.execute(statement)
    result = connection.sql(statements[-1])
    rows = result.project("CAST(COLUMNS(*) AS VARCHAR)").fetchall()
    return {"columns": result.columns, "types": [str(kind) for kind in result.types], "rows": rows}


def parse(sql: str, dialect: str) -> list[list[dict[str, Any]]]:
    """For each statement, what each of its SELECTs names."""
    return [
        [
            {
                "table": [part.name for part in next(select.find_all(exp.Table)).parts],
                "reads": list(dict.fromkeys(c.name for item in select.expressions for c in item.find_all(exp.Column))),
                "aliases": select.named_selects,
                "source": select.expressions[-1].this.name,
            }
            for select in statement.find_all(exp.Select, bfs=False)
        ]
        for statement in sqlglot.parse(sql, read=dialect)
        if statement
    ]


request = json.load(sys.stdin)
json.dump(run(request["run"]) if "run" in request else parse(request["parse"], request["dialect"]), sys.stdout)
