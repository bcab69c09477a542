"""Describe, as plain JSON values, what a program may rely on in the version of ratinglens that is imported."""

import inspect
import json
import warnings
from typing import Literal, get_args, get_origin

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import typer
from pydantic.json_schema import GenerateJsonSchema

import ratinglens as rl
from ratinglens.cli import app
from ratinglens.flows.backfill import backfill
from ratinglens.flows.main import ratinglens as main_flow
from ratinglens.flows.parameters import Inputs
from ratinglens.settings.run import Settings
from ratinglens.simulation.example import example_ratings
from ratinglens.subjects.feedback.methods.scenario import Scenario

_DEBT = {"interest_rate": 0.06, "coupons": [0.5, 1.5], "default_cutoffs": [0.1]}
SCENARIOS = {
    "mean-reverting": _DEBT | {"cash_flow": {"process": "mean-reverting", "speed": 0.15, "mean": 1, "volatility": 0.4}},
    "gbm": _DEBT | {"cash_flow": {"process": "gbm", "drift": 0.02, "volatility": 0.25}},
}


def simulated_gdp():
    years = range(1975, 2009)
    growth = np.random.default_rng(0).normal(0.02, 0.02, len(years))
    return pd.DataFrame({"date": [f"{year}-12-31" for year in years], "GDP": 100 * np.exp(growth.cumsum())})


def required_arguments():
    """For each function that reads or estimates, the least that it can be called with."""
    ratings, gdp = example_ratings(60).query("date < '1995'"), simulated_gdp()
    history, macro = rl.read_ratings(ratings), rl.read_macro(gdp)
    return {
        "read_ratings": {"source": ratings},
        "read_macro": {"source": gdp},
        "estimate_transitions": {"history": history},
        "measure_stability": {"history": history},
        "relate_to_cycle": {"history": history, "macro": macro, "draws": 19},
        "estimate_misreporting": {"history": history, "macro": macro, "draws": 19},
        "solve_equilibria": {"scenario": SCENARIOS["gbm"]},
        "compare_industries": {"history": history},
        "compare_agencies": {"history": rl.read_ratings(rl.example_ratings(60, second_agency=True))},
        "list_for_review": {"history": history},
        "project_migration": {"history": history, "one_in": 25, "rho": 0.1},
        "static_pools": {"history": history},
        "score_ratings": {"history": history},
        "assess_feedback": {"history": history},
        "analyse": {"ratings": rl.read_ratings(ratings.drop(columns="industry")), "draws": 19},
        "example_ratings": {"issuers": 20},
        "example_macro": {},
    }


def arguments(function):
    """The named arguments, in order. `*args` and `**options` have no name that a caller uses."""
    return [
        {
            "name": parameter.name,
            "positional": parameter.kind is not parameter.KEYWORD_ONLY,
            "required": parameter.default is parameter.empty,
        }
        for parameter in inspect.signature(function).parameters.values()
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD) and parameter.name != "self"
    ]


def callables():
    """Every public function, class and method, by dotted name. An exception takes any arguments, so is left out."""
    by_name = {}
    for name in rl.__all__:
        member = getattr(rl, name)
        if inspect.isclass(member) and issubclass(member, Exception):
            continue
        by_name[name] = member
        if inspect.isclass(member):
            for method_name, method in inspect.getmembers(member):
                if not method_name.startswith("_") and (inspect.isfunction(method) or inspect.ismethod(method)):
                    by_name[f"{name}.{method_name}"] = method
    return by_name


def base_classes():
    """For each public class, the public and built-in classes that it is an instance of."""
    classes = {name: member for name in rl.__all__ if inspect.isclass(member := getattr(rl, name))}
    return {
        name: [base.__name__ for base in member.__mro__ if base.__name__ in classes or base.__module__ == "builtins"]
        for name, member in classes.items()
    }


def _column_types(frame):
    return {name: str(dtype) for name, dtype in frame.dtypes.items()}


def results(store):
    """For what each function returns: its attributes, and the columns of the tables that it holds."""
    with warnings.catch_warnings(action="ignore", category=rl.DataWarning):
        returned = {name: getattr(rl, name)(**given) for name, given in required_arguments().items()}
    returned["load_run"] = rl.load_run(store)
    described = {"list_runs": {"columns": _column_types(rl.list_runs(store))}}
    for function, result in returned.items():
        if isinstance(result, pd.DataFrame):
            described[function] = {"columns": _column_types(result)}
            continue
        attributes = [name for name in dir(result) if not name.startswith("_") and hasattr(result, name)]
        frames = {name: value for name in attributes if isinstance(value := getattr(result, name), pd.DataFrame)}
        if function != "load_run":  # A run's tables are described from its files, by `tables`.
            frames |= {f"tables.{name}": table for name, table in getattr(result, "tables", {}).items()}
        described[function] = {
            "attributes": attributes,
            "frames": {name: _column_types(frame) for name, frame in frames.items()},
        }
    return described


def _choices(annotation):
    """The values of a Literal, wherever it stands in the annotation."""
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def commands():
    """For the program ("") and each command: its positional arguments, and what each flag takes."""
    program = typer.main.get_command(app)
    described = {}
    for name, command in {"": program, **program.commands}.items():
        flags = {
            flag: {
                "takes_value": not parameter.is_flag,
                "repeatable": parameter.multiple,
                "choices": _choices(parameter.type_descriptor.annotation),
            }
            for parameter in command.params
            if parameter.param_type_name == "option"
            for flag in parameter.opts
        }
        described[name] = {
            "arguments": [parameter.name for parameter in command.params if parameter.param_type_name == "argument"],
            "required": [parameter.opts[0] for parameter in command.params if parameter.required],
            "flags": flags,
        }
    return described


def model_keys(model):
    """Each key of a pydantic model by dotted name, with its default and choices. `*` is any item or user's name."""
    schema = model.model_json_schema(schema_generator=_Lenient)
    keys = {}

    def visit(node, path):
        if "$ref" in node:
            visit(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        for branch in node.get("anyOf", ()):
            visit(branch, path)
        for nested in (node.get("items"), node.get("additionalProperties")):
            if isinstance(nested, dict):
                visit(nested, f"{path}.*")
        if "enum" in node:
            keys.setdefault(path, {})["choices"] = node["enum"]
        for name, field in node.get("properties", {}).items():
            key = f"{path}.{name}".removeprefix(".")
            is_section = "$ref" in field
            keys[key] = {} if is_section or "default" not in field else {"default": field["default"]}
            visit(field, key)

    visit(schema, "")
    return keys


class _Lenient(GenerateJsonSchema):
    """A scenario's drift may be a function, for which JSON has no type."""

    def handle_invalid_for_json_schema(self, schema, error_info):
        return {}


def flows():
    return {flow.name: flow.fn for flow in (main_flow, backfill)}


def keys():
    """The keys of a settings file, of a scenario file, and of the flows' `inputs` parameter."""
    return {"settings": model_keys(Settings), "scenario": model_keys(Scenario), "inputs": model_keys(Inputs)}


def manifest_keys(folder):
    """The dotted keys of a run's manifest. `*` is any item of a list, or any agency."""
    paths = set()

    def visit(value, path):
        if isinstance(value, list):
            for item in value:
                visit(item, f"{path}.*")
        elif isinstance(value, dict) and path not in ("files", "settings", "tables"):
            for name, item in value.items():
                key = f"{path}.*" if path in ("figures", "findings") else f"{path}.{name}".removeprefix(".")
                paths.add(key)
                visit(item, key)

    visit(json.loads((folder / "manifest.json").read_text(encoding="utf-8")), "")
    return sorted(paths)


def tables(folder):
    """The columns of each published table, with their Arrow types."""
    return {
        path.stem: {field.name: str(field.type) for field in pq.read_schema(path)}
        for path in sorted(folder.glob("*.parquet"))
    }
