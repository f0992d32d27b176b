"""The files that a model's results depend on. Relative paths are taken from the current folder."""

import ast
import glob
import hashlib
import os
import re
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from episens.errors import EpisensError

# A file that is merely named somewhere counts only if it looks like data, since it may be a log.
_DATA = re.compile(
    r"\.(csv|tsv|dat|xlsx?|parquet|feather|json|ya?ml|toml|ini|xml|np[yz]|nc|h5|hdf5|mat|pkl|rds|rdata)",
    re.IGNORECASE,
)
_SYSTEM = ("/bin", "/dev", "/etc", "/lib", "/lib64", "/proc", "/run", "/sys", "/usr", sys.prefix)
# What a shell script sources, less any "$(dirname "$0")/" or "$HERE/" before it.
_SOURCED = re.compile(
    r"""(?:^|[;&|])\s*(?:\.|source)\s+(?:.*(?:[)}`]|\$\w+)"?/)?["']?([^\s"';]+)""", re.MULTILINE
)


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def meaning(path: Path) -> str:
    """The digest, except that a Python file's leaves out its comments and layout."""
    if path.suffix == ".py":
        with suppress(SyntaxError, ValueError, RecursionError):
            return hashlib.sha256(ast.dump(ast.parse(path.read_bytes())).encode()).hexdigest()
    return digest(path)


def is_file(text: object) -> bool:
    return isinstance(text, str) and os.path.isfile(text)  # noqa: PTH113 (Path.is_file raises on long text)


def looks_like_data(name: str) -> bool:
    return bool(_DATA.fullmatch(os.path.splitext(name)[1]))  # noqa: PTH122 (pathlib is slow)


def is_data_file(text: object) -> bool:
    return is_file(text) and looks_like_data(str(text))


def files_under(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        if path.is_file() and not any(
            part.startswith((".", "__pycache__")) for part in path.relative_to(folder).parts
        ):
            yield path


def _is_result(path: Path) -> bool:
    return any((folder / "work" / "plan.json").exists() for folder in path.parents)


def listed_files(patterns: Iterable[str]) -> list[Path]:
    """The files that a study's `files` names. A pattern or a folder leaves out any study's results."""
    found: list[Path] = []
    for pattern in patterns:
        matches = [pattern] if Path(pattern).exists() else sorted(glob.glob(pattern, recursive=True))  # noqa: PTH207
        if not matches:
            raise EpisensError(f"there is no file {pattern} in {Path.cwd()}")
        named = len(found)
        for path in map(Path, matches):
            found += files_under(path) if path.is_dir() else [path]
        found[named:] = (path for path in found[named:] if path == Path(pattern) or not _is_result(path))
    return list(dict.fromkeys(found))


@cache
def _libraries() -> tuple[tuple[str, ...], ...]:
    return Path(sysconfig.get_path("stdlib")).resolve().parts, Path(__file__).resolve().parents[1].parts


def is_local(path: Path) -> bool:
    """Whether `path` is the user's own: not Python's, an installed package's or ours."""
    parts = path.resolve().parts
    installed = {"site-packages", "dist-packages"}.intersection(parts)
    return not installed and not any(parts[: len(library)] == library for library in _libraries())


def may_be_input(path: Path, study: Path) -> bool:
    """Whether a file that the model opens is the user's, rather than a library's, a cache's or the system's."""
    own_parts = path.parts[len(Path(os.path.commonpath([path, study])).parts) :]
    if any(part.startswith((".", "__pycache__")) for part in own_parts) or not is_local(path):
        return False
    if path.is_relative_to(study):
        return True
    return path.suffix != ".lock" and not any(map(path.is_relative_to, _SYSTEM))


def shell_sources(start: Iterable[Path]) -> list[Path]:
    """The files that the shell scripts among `start` source, however indirectly."""
    found: list[Path] = []
    for path in (queue := list(start)):
        with path.open("rb") as file:
            shebang = re.match(rb"#!.*sh\b", file.read(100))
        if shebang or path.suffix in (".sh", ".bash"):
            for name in _SOURCED.findall(path.read_text(errors="replace")):
                if is_file(sourced := os.path.normpath(path.parent / name)) and Path(sourced) not in queue:
                    queue.append(Path(sourced))
                    found += [Path(sourced)] * may_be_input(Path(sourced), Path.cwd())
    return found


def _named_path(node: ast.AST) -> str:
    """The text at the end of a path, as in `here / "data" / "rates.csv"` or `join(here, "data", "rates.csv")`."""
    parts: list[ast.AST] = list(node.args) if isinstance(node, ast.Call) else []
    while isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div):
        parts, node = [node.right, *parts], node.left
    text = ""
    for part in reversed(parts or [node]):
        if not (isinstance(part, ast.Constant) and isinstance(part.value, str)):
            break
        text = f"{part.value}/{text}" if text else part.value
    return text


def module_files(root: Path, name: str) -> Iterator[Path]:
    """The files under `root` that importing `name` runs."""
    for part in filter(None, name.split(".")):
        root = root / part
        yield from (path for path in (root / "__init__.py", root.with_suffix(".py")) if path.is_file())


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    """All that can be an import, which is a small part of the tree."""
    yield node
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, block, ()):
            yield from _statements(child)


def python_sources(start: Iterable[Path], package: Path | None = None) -> tuple[list[Path], list[Path]]:
    """The code that `start` imports, however lazily, and the data files that it names.

    Code counts if it is local or inside `package`.
    """
    queue = [path.absolute() for path in start]
    roots = [*(path.parent for path in queue), *(Path(entry).absolute() for entry in sys.path)]
    roots = [root for root in dict.fromkeys(roots) if is_local(root)] + ([package.parent] if package else [])
    code: set[Path] = set()
    data: set[Path] = set()
    files_of = cache(lambda root, name: list(module_files(root, name)))
    seen: set[Path] = set()
    while queue:
        if (path := queue.pop()) in seen:
            continue
        seen.add(path)
        if not ((local := is_local(path)) or (package and path.is_relative_to(package))):
            continue
        code.add(path)
        try:
            nodes = list((ast.walk if local else _statements)(ast.parse(path.read_bytes())))
        except (SyntaxError, ValueError):  # compiled code, or a script for another Python
            continue
        for node in nodes:
            if isinstance(node, ast.Import):
                queue += [f for root in roots for alias in node.names for f in files_of(root, alias.name)]
            elif isinstance(node, ast.ImportFrom):
                names = [f"{node.module or ''}.{alias.name}" for alias in node.names]
                homes = [path.parents[node.level - 1]] if node.level else roots
                queue += [f for root in homes for name in names for f in files_of(root, name)]
            elif local and (text := _named_path(node)):
                places = (text, os.path.join(path.parent, text))  # noqa: PTH118
                data.update(Path(place).absolute() for place in places if is_data_file(place))
    return sorted(code), sorted(data)
