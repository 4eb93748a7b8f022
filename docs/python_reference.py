"""The reference pages of a Python module's public names, from their source code."""

import ast
import inspect
import re
from functools import cache
from importlib import import_module
from pathlib import Path


@cache
def parsed(module_name):
    return ast.parse(Path(import_module(module_name).__file__).read_text("utf-8"))


def definitions(body):
    """Each name that a module or class defines, with its statement and its docstring."""
    for node, following in zip(body, [*body[1:], None], strict=True):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name, node, ast.get_docstring(node) or ""
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            target = node.targets[0] if isinstance(node, ast.Assign) else node.target
            is_text = isinstance(following, ast.Expr) and isinstance(following.value, ast.Constant)
            yield (
                ast.unparse(target),
                node,
                inspect.cleandoc(following.value.value) if is_text else "",
            )


def definition(module_name, name):
    """The module in which a name is defined, its statement there, and its docstring."""
    tree = parsed(module_name)
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and any(alias.name == name for alias in node.names):
            return definition(node.module, name)
    found = (entry for entry in definitions(tree.body) if entry[0] == name)
    return module_name, *next(found, (name, None, ""))[1:]


def signature(name, node):
    arguments = re.sub(r"^(self|cls)(, )?", "", ast.unparse(node.args))
    returns = ast.unparse(node.returns)
    if any(ast.unparse(decorator).endswith("property") for decorator in node.decorator_list):
        return f"{name}: {returns}".replace("'", "")
    return f"{name}({arguments})" + ("" if returns == "None" else f" -> {returns}".replace("'", ""))


def without_bounds(annotation):
    """The type of `Annotated[float, Field(gt=0)]` is `float`."""
    if isinstance(annotation, ast.BinOp) and isinstance(annotation.op, ast.BitOr):
        return f"{without_bounds(annotation.left)} | {without_bounds(annotation.right)}"
    is_annotated = (
        isinstance(annotation, ast.Subscript) and ast.unparse(annotation.value) == "Annotated"
    )
    return ast.unparse(annotation.slice.elts[0] if is_annotated else annotation)


def member_rows(node):
    for name, member, docstring in definitions(node.body):
        if name == "__init__" and docstring:
            shown = signature(node.name, member)
        elif name.startswith(("_", "model_")) or isinstance(member, ast.ClassDef):
            continue
        elif isinstance(member, ast.FunctionDef):
            shown = signature(name, member)
        else:
            default = ast.unparse(member.value) if member.value else ""
            default = re.sub(r"^Field\(default_factory=(\w+)\)$", r"\1()", default)
            kind = f": {without_bounds(member.annotation)}" if hasattr(member, "annotation") else ""
            shown = name + kind + (f" = {default}" if default else "")
        yield f"`{shown}`", " ".join(docstring.split())


def entry(name, node, docstring, table):
    parts = [f"### `{name}`"]
    if isinstance(node, ast.FunctionDef):
        parts.append(f"`{signature(name, node)}`")
    elif isinstance(node, ast.ClassDef):
        bases = [f"`{base}`" for base in map(ast.unparse, node.bases) if base != "Model"]
        docstring += f"\n\nBased on {', '.join(bases)}." * bool(bases)
    elif node and node.value:
        parts.append(f"`{without_bounds(node.value)}`")
    parts.append(docstring.strip())
    if isinstance(node, ast.ClassDef) and (rows := list(member_rows(node))):
        parts.append(table(("Member", "Meaning"), rows))
    return parts


def module_page(module_name, table):
    """The paragraphs of the page, with a heading for each file that defines some of the names."""
    module, by_file = import_module(module_name), {}
    for name in module.__all__:
        home, node, docstring = definition(module_name, name)
        if not name.startswith("_"):
            by_file.setdefault(home, []).append((name, node, docstring))
    parts = [f"# `{module_name}`", inspect.cleandoc(module.__doc__)]
    for home, entries in sorted(by_file.items()):
        parts.append(f"## {home.rpartition('.')[2].strip('_').replace('_', ' ').capitalize()}")
        for found in sorted(entries, key=lambda found: found[1].lineno):
            parts += entry(*found, table)
    return parts
