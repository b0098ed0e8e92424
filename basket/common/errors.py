"""The one error that bad input raises, whether it is a file, a setting or a design."""


class InputError(ValueError):
    """Input that cannot be used. `problems` lists every fault found, each with its place."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = "\n".join(f"- {problem}" for problem in self.problems)
        return f"{len(self.problems)} problems:\n{lines}"
