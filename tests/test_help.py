"""`help()` on any public name gives its parameters, what it returns and an example that runs."""

import doctest
import importlib
import inspect
import pkgutil

import matplotlib.pyplot as plt
import pytest
from numpydoc.docscrape import NumpyDocString

import dumsor
import dumsor.studies

STUDIES = [
    importlib.import_module(f"dumsor.studies.{found.name}")
    for found in pkgutil.iter_modules(dumsor.studies.__path__)
    if found.ispkg
]
PUBLIC = {
    f"{module.__name__}.{name}": thing
    for module in (dumsor, dumsor.plot, *STUDIES)
    for name in module.__all__
    if inspect.isfunction(thing := getattr(module, name)) or inspect.isclass(thing)
}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]


def listed(section):
    return {name.strip("* \\") for entry in section for name in entry.name.split(",")}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_lists_its_parameters_its_return_and_what_it_raises(name):
    doc, signature = NumpyDocString(inspect.getdoc(PUBLIC[name])), inspect.signature(PUBLIC[name])
    assert listed(doc["Parameters"]) == set(signature.parameters)
    assert bool(doc["Returns"]) == (signature.return_annotation is not None)
    assert doc["Raises"] or not signature.parameters


@pytest.mark.parametrize("name", [name for name in PUBLIC if name not in FUNCTIONS])
def test_a_class_lists_what_it_holds(name):
    doc = NumpyDocString(inspect.getdoc(PUBLIC[name]))
    assert doc["Parameters"] or doc["Attributes"]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_examples_run_as_shown(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert ">>>" in PUBLIC[name].__doc__
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for example in doctest.DocTestFinder().find(PUBLIC[name], name, globs={"dumsor": dumsor}):
        runner.run(example)
    plt.close("all")
    assert runner.failures == 0
