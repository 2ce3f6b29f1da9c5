"""The layers of docs/architecture.md: each imports only itself and those before it."""

import ast

import pytest

from optkit import registry
from tests.conftest import ROOT

LAYERS = (
    *(
        "errors",
        "limits",
        "parameters",
        "files",
        "executors",
        "registry",
        "problems",
        "formats",
        "generators",
    ),
    *("certificate", "run", "kernels", "models", "bounds", "heuristics", "solvers"),
    *("experiments", "plotting", "cli", "__main__", "parts"),
)
NUMBA_INTERFACES = ([], ["core", "event"])
STANDARD_LIBRARY = {"_replace", "_asdict", "_fields", "_exit"}
SOLVER_LIBRARIES = {"numba": "kernels", "highspy": "models", "pulp": "models"}


def sources(layer):
    path = ROOT / "optkit" / layer
    return sorted(path.resolve().rglob("*.py")) if path.is_dir() else [path.with_suffix(".py")]


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_every_module_has_a_layer():
    entries = {path.stem for path in (ROOT / "optkit").iterdir()}
    assert entries - {"__init__", "__pycache__", "py"} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_go_one_way(layer):
    allowed = LAYERS[: LAYERS.index(layer) + 1]
    for path in sources(layer):
        for package, *rest in imports(path):
            if package == "optkit" and rest != ["parts"]:  # that one is imported by mypy alone
                public = not rest or rest[0] not in LAYERS
                assert "cli" in allowed if public else rest[0] in allowed, f"{path} imports {rest}"
            assert SOLVER_LIBRARIES.get(package, layer) in allowed, f"{path} imports {package}"
            assert package not in (
                "models",
                "bounds",
                "heuristics",
                "pandas",
                "tests",
                "benchmarks",
            )


def test_mypy_is_shown_every_problem():
    from optkit import parts

    assert all(hasattr(parts, f"_{name}") for name in registry.PROBLEMS)


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


@pytest.mark.parametrize("layer", LAYERS)
def test_no_module_uses_the_private_names_of_another(layer):
    for path in sources(layer):
        for name in imports(path):
            assert not any(map(is_private, name)), f"{path} imports {name}"
            assert name[0] != "numba" or name[1:] in NUMBA_INTERFACES, f"{path} imports {name}"
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        foreign = {
            node.attr
            for node in nodes
            if isinstance(node, ast.Attribute)
            and ast.unparse(node.value) not in ("self", "super()")
        }
        defined = {node.name for node in nodes if isinstance(node, ast.FunctionDef)} | {
            node.attr if isinstance(node, ast.Attribute) else node.id
            for node in nodes
            if isinstance(node, ast.Attribute | ast.Name) and isinstance(node.ctx, ast.Store)
        }
        reached = set(filter(is_private, foreign - defined)) - STANDARD_LIBRARY
        assert not reached, f"{path} uses {reached}"
