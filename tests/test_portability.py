"""Reads the source for habits that fail only on Windows, or that extension reviewers reject."""

import ast
import re

import pytest

from tests.support.files import ROOT


def shifts_past_32_bits(node):
    """numpy 1's default integer has 32 bits on Windows, and Blender's indices have everywhere."""
    if not (isinstance(node, ast.BinOp) and isinstance(node.op, ast.LShift)):
        return False
    is_far = isinstance(node.right, ast.Constant) and node.right.value >= 30
    is_wide = isinstance(node.left, ast.Constant) or "int64" in ast.unparse(node.left)
    return is_far and not is_wide


def calls(pattern):
    return lambda node: isinstance(node, ast.Call) and re.match(pattern, ast.unparse(node))


def reaches_into_imports(node):
    return isinstance(node, ast.Attribute) and ast.unparse(node) in ("sys.path", "sys.modules")


RULES = {
    "Widen it with .astype(np.int64)": (shifts_past_32_bits, "np.arange(3) << 32"),
    "Use cos and sin, which Wine has": (calls(r"np\.exp(m1)?\(.*\dj\b"), "np.exp(1j * a)"),
    "Use drafts.draft_folder": (calls(r"tempfile\.\w+\(.*\bdir="), "tempfile.mkdtemp(dir=a)"),
    "Leave Python's imports alone": (reaches_into_imports, "sys.path.append(a)"),
}


@pytest.fixture(scope="module")
def nodes():
    return [
        (path.relative_to(ROOT), node)
        for path in sorted((ROOT / "pga_rotate").rglob("*.py"))
        for node in ast.walk(ast.parse(path.read_bytes()))
    ]


@pytest.mark.parametrize("advice", RULES)
def test_the_package_keeps_to_a_rule(nodes, advice):
    breaks, example = RULES[advice]
    assert any(map(breaks, ast.walk(ast.parse(example))))
    assert not [f"{path}:{node.lineno}" for path, node in nodes if breaks(node)], advice
