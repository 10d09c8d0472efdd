"""Reads a package's source for what the architecture forbids.

A package is a dict from each file's path, such as "rules/_base.py", to its text.
"""

import ast
import graphlib
import re
from collections import defaultdict
from pathlib import PurePosixPath

# Cython has no `ast`, so one pattern reads both languages, inside functions and `if` too.
IMPORT = re.compile(
    r"^[ \t]*(?:from[ \t]+([\w.]+)[ \t]+c?import[ \t]+(\([^)]*\)|.*)|c?import[ \t]+(.*))",
    re.MULTILINE,
)
# Not the package's: named tuples', the interpreter's and masked arrays'.
OTHER_LIBRARIES = {"_replace", "_fields", "_getframe", "_mask"}


def read_package(folder):
    paths = [path for path in sorted(folder.rglob("*")) if re.fullmatch(r"\.p[yx].?", path.suffix)]
    return {
        path.relative_to(folder).as_posix(): path.read_text(encoding="utf-8")
        for path in paths
        if path.suffix != ".pyc"
    }


def module_of(path):
    """A module's source, header and stub count as one, with the files that an engine includes."""
    path = PurePosixPath(path)
    stem = f"_{path.parent.name}" if path.suffix == ".pxi" else path.stem
    return path.with_name(stem).as_posix()


def folder_of(path):
    """A file at the top level counts as a folder of its own."""
    return module_of(path).split("/")[0]


def imports(package):
    """(file, module, name) for all that is imported from the package; "" names a whole module."""
    modules = set(map(module_of, package))
    for path, text in package.items():
        here = ("seqboot", *PurePosixPath(path).parent.parts)
        # To Cython, the top level is the C header.
        text = text.replace("from seqboot cimport", "from seqboot.include.seqboot cimport")
        for source, names, plain in IMPORT.findall(text):
            dots = len(source) - len(source.lstrip("."))
            base = [*here[: len(here) + 1 - dots], source[dots:]] if dots else [source]
            for name in re.findall(r"(?:^|,)[\s(]*([\w.*]+)", names or plain):
                top, *parts = ".".join(filter(None, [*base, name])).split(".")
                if top == "seqboot":
                    yield path, *_resolved(parts, modules)


def _resolved(parts, modules):
    for module, name in ((parts, ""), (parts[:-1], "".join(parts[-1:]))):
        for candidate in ("/".join([*module, "__init__"]), "/".join(module)):
            if candidate in modules:
                return candidate, name
    raise LookupError(f"There is no module for seqboot.{'.'.join(parts)}")


def circle(package):
    """The modules of one import circle, or nothing."""
    graph = defaultdict(set)
    for path, module, _ in imports(package):
        graph[module_of(path)].add(module)
    try:
        graphlib.TopologicalSorter(graph).prepare()
    except graphlib.CycleError as error:
        return error.args[1]
    return []


def _nodes(package):
    for path, text in package.items():
        if path.endswith((".py", ".pyi")):
            yield from ((path, node) for node in ast.walk(ast.parse(text)))


def _last_name(node):
    return getattr(node, "id", None) or getattr(node, "attr", None)


def _calls(node, *names):
    return isinstance(node, ast.Call) and _last_name(node.func) in names


def _is_self(node):
    return getattr(node, "id", None) in ("self", "cls")


def descendants(package, bases):
    """The names of these classes and of all that derive from them."""
    classes = [node for _, node in _nodes(package) if isinstance(node, ast.ClassDef)]
    found = set(bases)
    while more := {c.name for c in classes if found & set(map(_last_name, c.bases))} - found:
        found |= more
    return found


def _named(node):
    """The names or strings that a node is, or is a collection or a union of."""
    if isinstance(node, ast.Tuple | ast.List | ast.Set):
        return set().union(*map(_named, node.elts))
    if isinstance(node, ast.BinOp):
        return _named(node.left) | _named(node.right)
    return {node.value if isinstance(node, ast.Constant) else _last_name(node)}


def _aliases(package, path, classes):
    """The other names that one file gives to these classes, or to collections of them."""
    for _, node in _nodes({path: package[path]}):
        if isinstance(node, ast.alias) and node.name in classes and node.asname:
            yield node.asname
        elif isinstance(node, ast.Assign) and _named(node.value) & classes:
            yield from (target.id for target in node.targets if isinstance(target, ast.Name))


def class_checks(package, bases):
    """Each place that asks whether an object is of one of these classes, or of a subclass.

    `instance`, which refuses a user's wrong argument, may name a base itself.
    """
    classes = descendants(package, bases)
    known = {path: classes | set(_aliases(package, path, classes)) for path in package}
    for path, node in _nodes(package):
        asked, names = [], known[path]
        if _calls(node, "isinstance", "issubclass"):
            asked = node.args[1:]
        elif _calls(node, "instance"):
            asked, names = node.args[2:3], names - set(bases)
        elif isinstance(node, ast.Compare):
            asked = [node.left, *node.comparators]
        elif isinstance(node, ast.Dict):
            asked = [key for key in node.keys if not isinstance(key, ast.Constant)]
        elif isinstance(node, ast.MatchClass):
            asked = [node.cls]
        dispatches = _last_name(node) in ("singledispatch", "singledispatchmethod")
        if dispatches or any(_named(one) & names for one in asked):
            yield f"{path}:{node.lineno}"


def _is_private(name):
    return isinstance(name, str) and bool(re.fullmatch(r"_[^\W_]\w*", name))


def _homes(package):
    """The folders in which each attribute is defined."""
    homes = defaultdict(set)
    for path, node in _nodes(package):
        names = []
        if isinstance(node, ast.ClassDef):
            for line in node.body:
                targets = [*getattr(line, "targets", []), getattr(line, "target", ast.Pass())]
                names += [getattr(line, "name", None)]
                names += [_last_name(part) for target in targets for part in ast.walk(target)]
        elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
            names = [node.attr] * _is_self(node.value)
        elif _calls(node, "set_fixed"):
            names = [keyword.arg for keyword in node.keywords]
        for name in names:
            homes[name].add(folder_of(path))
    return homes


def private_uses(package):
    """(name, place) for each use of an underscore name that may be another folder's.

    Types are not known here. So a name that several folders define is taken to be another's,
    except on `self`.
    """
    homes = _homes(package)
    for path, node in _nodes(package):
        if isinstance(node, ast.Attribute):
            owner, name = node.value, node.attr
        elif _calls(node, "getattr", "hasattr", "setattr"):
            owner, name = node.args[0], getattr(node.args[1], "value", None)
        elif _calls(node, "attrgetter", "methodcaller"):
            owner, name = None, getattr(node.args[0], "value", None)
        elif isinstance(node, ast.Subscript) and _calls(node.value, "vars"):
            owner, name = node.value.args[0], getattr(node.slice, "value", None)
        else:
            continue
        if _is_private(name) and name not in OTHER_LIBRARIES:
            folder = folder_of(path)
            if not (folder in homes[name] if _is_self(owner) else homes[name] == {folder}):
                yield name, f"{path}:{node.lineno}"
    for path, module, name in imports(package):
        if _is_private(name) and folder_of(module) != folder_of(path):
            yield name, path
