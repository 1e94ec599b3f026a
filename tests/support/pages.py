"""Follow a page of the manual as a reader would: block by block, in an empty folder.

- A python, toml or csv block whose first line is a comment holding just a file name is saved under that name.
- Other python blocks run in one namespace, as `__main__`.
- Every toml block is parsed, and one with `[grid]` must be a valid case.
- A console command runs if it is quick, or if a patient reader has its case file. Otherwise its options, and what it
  names, are checked.
"""

import importlib
import math
import re
import shlex
import subprocess
import sys
import textwrap
import tomllib
import types
from contextlib import redirect_stdout
from pathlib import Path

import typer

import ferrokin
from ferrokin.registry import registry
from ferrokin_lab.cli.catalog import examples
from ferrokin_lab.cli.main import _application, invoke

ROOT = Path(__file__).parents[2]
QUICK_CELLS = 96 * 96

_BLOCK = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
_FILE_NAME = re.compile(r"# ([\w./-]+\.(?:py|toml|csv))\n")
_SHELLS = {"console", "bash", "sh"}
_INERT = {"", "text", "csv", "json", "xml"}
# Programs of the system and of development, which a test has no business starting.
_FOREIGN = {"cd", "git", "apt", "apt-get", "sudo", "export", "source", ".", "ruff", "mypy", "lint-imports", "mkdocs"}
_FOREIGN |= {"paraview", "h5dump", "h5ls", "nvidia-smi", "module", "sbatch", "if", "else", "fi", "for", "done"}


def blocks(page):
    """The language, text and line number of each fenced block."""
    text = page.read_text(encoding="utf-8")
    return [(m[2], textwrap.dedent(m[3]), text.count("\n", 0, m.start(3))) for m in _BLOCK.finditer(text)]


class Reader:
    """Works in the current folder. Packages that the page installs go into `site`, which must be on the path."""

    def __init__(self, page, site, patient=False):
        self.page, self.site, self.main = page, site, types.ModuleType("__main__")
        self.patient = patient

    def follow(self):
        for language, text, line in blocks(self.page):
            try:
                self._block(language, text, line)
            except Exception as error:
                error.add_note(f"in the block at {self.page.name}:{line}")
                raise

    def _block(self, language, text, line):
        assert language in {"python", "toml", *_SHELLS, *_INERT}, f"no test reads a '{language}' block"
        if name := _FILE_NAME.match(text):
            Path(name[1]).parent.mkdir(exist_ok=True)
            Path(name[1]).write_text(text, encoding="utf-8")
        if language == "python":
            code = compile("\n" * line + text, self.page, "exec")
            if not name:
                exec(code, self.main.__dict__)
        elif language == "toml" and "grid" in (data := tomllib.loads(text)):
            ferrokin.Case.from_dict(data)
        elif language in _SHELLS:
            lines = text.replace("\\\n", " ").splitlines()
            # With prompts, the other lines are output.
            for command in [line[2:] for line in lines if line.startswith("$ ")] or lines:
                for part in command.split("&&"):
                    self._command(shlex.split(part, comments=True))

    def _command(self, words, may_run=True):
        while words and re.fullmatch(r"[A-Z_]+=.*", words[0]):
            words = words[1:]
        if not words or words[0] in _FOREIGN:
            return
        program, *arguments = words
        if program in ("mpiexec", "srun"):
            start = next(i for i, word in enumerate(words) if word in ("ferrokin", "python", "pytest"))
            self._command(words[start:], may_run=False)
        elif program == "ferrokin":
            self._ferrokin(arguments, may_run)
        elif program == "pip":
            self._pip(arguments)
        elif program == "python" and arguments[0] == "-m" and arguments[1].startswith("benchmarks"):
            source = (ROOT / f"{arguments[1].replace('.', '/')}.py").read_text(encoding="utf-8")
            assert all(word.split("=")[0] in source for word in arguments if word.startswith("--")), words
        elif program == "python" and arguments[0] == "-m":
            if arguments[1] != "venv":
                self._command(arguments[1:], may_run)
        elif program == "python":
            assert arguments[0].endswith(".py"), words
        elif program == "pytest":
            assert all((ROOT / word.split("::")[0]).exists() for word in arguments if word.startswith("tests")), words
        else:
            assert (ROOT / program).is_file(), f"no test reads the command {words}"

    def _pip(self, arguments):
        assert arguments[0] == "install"
        extras = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["optional-dependencies"]
        for word in arguments[1:]:
            assert not re.fullmatch(r"ferrokin(\[.*\])?", word), "ferrokin is not on PyPI"
            if named := re.match(r"(?:\.|ferrokin)\[(.*?)\]", word):
                assert set(named[1].split(",")) <= set(extras), f"no such extra: {word}"
            elif word.startswith("./"):
                options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--target", self.site]
                subprocess.run([sys.executable, "-m", "pip", "install", *options, self._find(word)], check=True)
                importlib.invalidate_caches()
                registry.cache_clear()

    def _find(self, name):
        """A file of the reader's, or else of the checkout."""
        return Path(name).absolute() if Path(name).exists() else ROOT / name

    def _ferrokin(self, arguments, may_run):
        target = None
        if ">" in arguments:
            *arguments, _, target = arguments
        name, *rest = (word for word in arguments if word != "--debug")
        quick = name.startswith("-") or "--help" in rest or name in ("plugins", "examples")
        if not quick:
            group = typer.main.get_command(_application())
            assert name in group.commands, f"there is no command '{name}'"
            given = group.commands[name].make_context(name, list(rest)).params
            if backend := given.get("backend"):
                for choice in [backend] if isinstance(backend, str) else backend:
                    registry().find("backend", choice)
                may_run = may_run and backend in ("cpu", "numpy")
            if name in ("run", "describe", "fit"):
                case = str(given["case"])
                assert case in examples() or case.endswith(".toml") or case.isupper(), f"no example is called '{case}'"
                if case.endswith(".toml") and (path := self._find(case)).exists():
                    cells = math.prod(ferrokin.read_case(path).to_dict()["grid"]["shape"])
                    quick = self.patient or name == "describe" or (name == "run" and cells <= QUICK_CELLS)
                    arguments = [str(path) if word == case else word for word in arguments]
                else:
                    quick = name == "describe" and case in examples()
        if quick and may_run:
            with open(target or self.site / "output.txt", "w", encoding="utf-8") as output, redirect_stdout(output):
                assert invoke(arguments) == 0, arguments
