"""`help()` on any public name is enough to use it. A name that is added later is covered without a change here."""

import ast
import doctest
import inspect
import re
from functools import cached_property, partial
from pathlib import Path

import pytest

import ratinglens as rl
from ratinglens.pipeline.conclusion import write_folder
from ratinglens.store import runs
from ratinglens.store.folders import Store


def public_names(is_of_kind):
    return [name for name in rl.__all__ if is_of_kind(getattr(rl, name))]


def section(documented, title):
    text = inspect.getdoc(documented) or ""
    match = re.search(rf"^{title}\n-+\n(.*?)(?=^\w+\n-+\n|\Z)", text, re.M | re.S)
    return match[1] if match else ""


def described(documented, title):
    """The names in a section's entries, each of which must have a type and an indented description."""
    entries = re.findall(r"^(\S.*?) : .+\n +\S", section(documented, title), re.M)
    return {name.lstrip("*") for entry in entries for name in entry.split(", ")}


def parameters(function):
    return set(inspect.signature(function).parameters) - {"self"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Where `ratinglens run` has published a small example, as the examples of `load_run` suppose."""
    folder = tmp_path_factory.mktemp("examples")
    conclusion = rl.analyse(rl.example_ratings(20).drop(columns="industry"), draws=0)._conclusion
    runs.publish(Store(folder / "ratinglens-store"), conclusion.summary, "key", None, partial(write_folder, conclusion))
    return folder


@pytest.mark.parametrize("name", public_names(inspect.isfunction))
def test_a_function_documents_its_parameters_its_result_and_an_example(name):
    function = getattr(rl, name)
    assert described(function, "Parameters") == parameters(function)
    assert set(function.__annotations__) == parameters(function) | {"return"}
    assert section(function, "Returns") and ">>>" in section(function, "Examples")


@pytest.mark.parametrize("name", public_names(inspect.isclass))
def test_a_class_documents_its_attributes_and_methods(name):
    public = getattr(rl, name)
    assert public.__doc__
    assigned = set(re.findall(r"self\.([a-z]\w*)(?::.*)? = ", inspect.getsource(public)))
    assert assigned <= described(public, "Attributes")
    for member_name, member in vars(public).items():
        if not member_name.startswith("_") and (callable(member) or isinstance(member, property | cached_property)):
            assert member.__doc__, member_name
            if inspect.isfunction(member):
                assert described(member, "Parameters") == parameters(member), member_name


@pytest.mark.parametrize("name", rl.__all__)
@pytest.mark.slow
def test_the_examples_run(name, folder, monkeypatch):
    monkeypatch.chdir(folder)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for examples in doctest.DocTestFinder().find(getattr(rl, name), name, globs={}):
        runner.run(examples)
    assert runner.failures == 0


def test_type_checkers_see_every_public_name():
    imports = [node for node in ast.walk(ast.parse(Path(rl.__file__).read_text())) if isinstance(node, ast.ImportFrom)]
    assert {alias.asname for node in imports for alias in node.names if alias.asname} == set(rl.__all__)
