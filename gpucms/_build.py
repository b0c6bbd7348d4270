"""Used only by the install: setuptools would compile the instruction sets one after another."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from setuptools.command.build_ext import build_ext


class ParallelBuild(build_ext):
    def build_extensions(self) -> None:
        compiler: Any = self.compiler
        compile_in_turn = compiler.compile

        def compile_at_once(sources: list[str], **options: Any) -> list[str]:
            with ThreadPoolExecutor() as pool:
                return list(pool.map(lambda source: compile_in_turn([source], **options)[0], sources))

        compiler.compile = compile_at_once
        super().build_extensions()
