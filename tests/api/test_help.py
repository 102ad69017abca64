import doctest
import inspect
import re

import pytest

import cubeci_core

PUBLIC = [name for name in cubeci_core.__all__ if name != "__version__"]


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_in_help_runs(name):
    text = inspect.getdoc(getattr(cubeci_core, name))
    test = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted and not failed


@pytest.mark.parametrize("name", [name for name in PUBLIC if name.islower()])
def test_help_explains_every_parameter(name):
    function = getattr(cubeci_core, name)
    text = inspect.getdoc(function)
    assert re.findall(r"(\w+)\n---+\n", text) == ["Parameters", "Returns", "References", "Examples"]
    entries = re.findall(r"(?m)^\**([\w, ]+?)(?: :.*)?\n    ", text.split("Returns\n")[0])
    assert set(", ".join(entries).split(", ")) == set(inspect.signature(function).parameters)


def test_the_version_is_the_commands(capsys):
    from cubeci_core.cli import main

    main(["--version"])
    assert capsys.readouterr().out == f"cubeci {cubeci_core.__version__}\n"
