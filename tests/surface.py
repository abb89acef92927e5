"""All that programs can be written against. `python -m tests.surface` saves it, as what is released."""

import inspect
import json
import tempfile
from pathlib import Path

import click
import httpx

import rrsql
import rrsql.cli
from tests.helpers import rows
from tests.service.serving import serving

RELEASED = Path(__file__).with_name("released.json")


def python():
    for name in rrsql.__all__:
        thing = getattr(rrsql, name)
        errors = [base.__name__ for base in getattr(thing, "__mro__", []) if issubclass(base, Exception)]
        yield f"python {name} {errors}"
        members = {name: thing} if not inspect.isclass(thing) else {}
        if thing in (rrsql.Database, rrsql.Model):
            members = {f"{name}.{key}": getattr(thing, key) for key in dir(thing) if not key.startswith("_")}
        for label, function in members.items():
            yield f"python {label}"
            for place, parameter in enumerate(inspect.signature(function).parameters.values()):
                where = place if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "by name"
                yield f"python {label} {where}: {parameter.replace(annotation=parameter.empty)}"


def commands():
    for name, command in rrsql.cli.rrsql.commands.items():
        for parameter in command.params:
            facts = parameter.to_info_dict()
            label = f"command {name} {' '.join(parameter.opts)}"
            # A program that was written while a flag was required gives it, and so works if it is optional.
            for required in {True, facts["required"]}:
                yield f"{label}: {[facts['type']['name'], facts['multiple'], required, facts['envvar']]}"
            yield from (f"{label} {choice}" for choice in facts["type"].get("choices", []))
            if isinstance(parameter, click.Option) and isinstance(parameter.default, str | int | float):
                yield f"{label} = {parameter.default}"


def routes(path):
    with serving(path) as url:
        paths = httpx.get(f"{url}/openapi.json").json()["paths"]
    for route, methods in paths.items():
        for method, operation in methods.items():
            yield f"route {method} {route}"
            for parameter in operation.get("parameters", []):
                label = f"route {method} {route} {parameter['name']}"
                schema = {key: parameter["schema"].get(key) for key in ("type", "anyOf", "default")}
                yield f"{label}: {parameter['in']} {parameter['required']} {json.dumps(schema, sort_keys=True)}"
                yield from (f"{label} {choice}" for choice in parameter["schema"].get("enum", []))


def schema(db):
    columns = (
        "select table_name, column_index, column_name, data_type from duckdb_columns() where schema_name = 'rrsql'"
    )
    yield from (f"view {' '.join(map(str, row))}" for row in rows(db.sql(columns)) if not row[0].startswith("_"))
    for name, parameters in rows(
        db.sql("select function_name, parameters from duckdb_functions() where schema_name = 'rrsql'")
    ):
        yield from (f"macro {name} {place}: {parameter}" for place, parameter in enumerate(parameters))


def surface():
    with tempfile.TemporaryDirectory() as folder:
        db = rrsql.connect(path := Path(folder, "any.duckdb"))
        db.mine([["a"]], support=1)
        return sorted({*python(), *commands(), *routes(path), *schema(db)})


if __name__ == "__main__":
    RELEASED.write_text(json.dumps(surface(), indent=0) + "\n")
