"""Runs statements in DuckDB, or parses them with sqlglot. One JSON request on stdin, one JSON answer on stdout."""

import json
import sys
from importlib.resources import files
from typing import Any

import duckdb


def connect(statements: list[str]) -> duckdb.DuckDBPyConnection:
    connection = duckdb.connect(config={"autoinstall_known_extensions": False})
    # Extensions are slow to load, so each waits for a word that calls for it.
    words = {"excel": "xlsx", "avro": "avro", "delta": "delta_scan", "encodings": "LOAD encodings"}
    for name in (name for name, word in words.items() if any(word in statement for statement in statements)):
        folder = files(f"duckdb_extension_{name}") / "extensions" / f"v{duckdb.__version__}"
        connection.load_extension(str(folder / f"{name}.duckdb_extension"))
    connection.execute("SET TimeZone = 'America/New_York'")
    return connection


def answer(connection: duckdb.DuckDBPyConnection, statement: str) -> dict[str, Any]:
    """A statement's result, as text."""
    result = connection.sql(statement)
    rows = result.project("CAST(COLUMNS(*) AS VARCHAR)").fetchall()
    return {"columns": result.columns, "types": [str(kind) for kind in result.types], "rows": rows}


def run(statements: list[str]) -> dict[str, Any]:
    """The result of the last statement."""
    connection = connect(statements)
    for statement in statements[:-1]:
        connection.execute(statement)
    return answer(connection, statements[-1])


def each(statements: list[str]) -> list[dict[str, Any]]:
    """The result of each statement, or its error."""
    connection = connect(statements)
    answers: list[dict[str, Any]] = []
    for statement in statements:
        try:
            answers.append(answer(connection, statement))
        except (duckdb.Error, UnicodeDecodeError) as error:
            answers.append({"error": str(error)})
    return answers


def parse(sql: str, dialect: str) -> list[list[dict[str, Any]]]:
    """For each statement, what each of its SELECTs names."""
    import sqlglot
    from sqlglot import exp

    return [
        [
            {
                "table": [part.name for part in next(select.find_all(exp.Table)).parts],
                "reads": list(dict.fromkeys(c.name for item in select.expressions for c in item.find_all(exp.Column))),
                "aliases": select.named_selects,
                "source": select.expressions[-1].unalias().name,
            }
            for select in statement.find_all(exp.Select, bfs=False)
        ]
        for statement in sqlglot.parse(sql, read=dialect)
        if statement
    ]


request = json.load(sys.stdin)
if "parse" in request:
    json.dump(parse(request["parse"], request["dialect"]), sys.stdout)
else:
    json.dump(run(request["run"]) if "run" in request else each(request["each"]), sys.stdout)
