"""Finds out, without running it, whether a user's SQL would write anything or read files."""

import re
from itertools import pairwise

import duckdb

from rrsql.store.sql.session import Connection

_ACTS = r"(?:force_)?checkpoint|(?:en|dis)able_\w+ing|truncate_duckdb_logs|json_execute_serialized_sql"
_ACTS += r"|\w+_external_resource\w*|\w+_grammar_extension"
_WRITES = re.compile(rf"(?i)\w*COPY_\w+|{_ACTS}")
_WORDS_THAT_WRITE = re.compile(rf"[()] (?:copy|insert|update|delete|merge) [^),]| (?:{_ACTS}|query) \(")

_READS_FILES = re.compile(r"(?i)READ_\w+|PARQUET_\w+|GLOB|SNIFF_CSV|(?!SEQ_|ARROW_|PANDAS_|PYTHON_)\w+_SCAN")


def only_reads(connection: Connection, sql: str, parameters: object = None, *, explained: bool = False) -> bool:
    """Return True if the SQL is one query or EXPLAIN with no side effects.

    A read-only transaction is not enough: it allows COPY, and functions that act on the whole instance.
    """
    statements = connection.extract_statements(sql)
    kind = statements[0].type.name if len(statements) == 1 else None
    if kind == "EXPLAIN":
        return only_reads(connection, _after_explain(sql), parameters, explained=True)
    if kind == "MULTI":
        # A PIVOT runs its source to find its columns, even to be explained. So only its words can be looked at.
        return not _WORDS_THAT_WRITE.search(" ".join(word.strip('"') for _, word in _tokens(sql)))
    if kind != "SELECT" and not (explained and kind in ("INSERT", "UPDATE", "DELETE")):
        return False
    steps = re.findall(r'"name": "(\w+)', _plan(connection, statements[0].query, parameters))
    return not any(map(_WRITES.fullmatch, steps))


def may_read_files(connection: Connection, table: str) -> bool:
    """Return True if querying the table or view reads files, or cannot be planned, as when a file is missing."""
    try:
        with connection.cursor() as cursor:
            if [statement.type.name for statement in cursor.extract_statements(f"FROM {table}")] != ["SELECT"]:
                return True
            plan = _plan(cursor, f"FROM {table}", None)
    except duckdb.Error:
        return True
    return any(map(_READS_FILES.fullmatch, re.findall(r'"Function": "(\w+)', plan)))


def _plan(connection: Connection, query: str, parameters: object) -> str:
    return "".join(plan for _, plan in connection.execute(f"EXPLAIN (FORMAT json) {query}", parameters).fetchall())


def _tokens(sql: str) -> list[tuple[int, str]]:
    """Return the SQL's tokens in lower case, each with its byte offset. Comments are left out."""
    text, found = sql.encode(), duckdb.tokenize(sql)
    spans = zip(pairwise([*(start for start, _ in found), len(text)]), found, strict=True)
    return [
        (start, text[start:end].decode(errors="replace").strip().lower())
        for (start, end), (_, kind) in spans
        if kind != duckdb.token_type.comment
    ]


def _after_explain(sql: str) -> str:
    """Return the statement that follows the word EXPLAIN and its options."""
    tokens = [token for token in _tokens(sql) if token[1] != ";"]
    words, at = [word for _, word in tokens], 1
    while words[at] in ("analyze", "analyse", "verbose"):
        at += 1
    if words[at] == "(" and words[at + 1] not in ("select", "from", "with", "values", "pivot", "unpivot", "("):
        at = words.index(")", at) + 1
    return sql.encode()[tokens[at][0] :].decode() if at < len(tokens) else ""
