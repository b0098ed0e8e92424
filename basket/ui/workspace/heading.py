"""What is printed at the top of a report."""

from dataclasses import dataclass


@dataclass
class Heading:
    title: str = ""
    study: str = ""

    def described(self) -> list[str]:
        """Its parts, as a notice names them."""
        parts = {"the report's title": self.title, "the study identifier": self.study}
        return [f"{name} “{text}”" for name, text in parts.items() if text.strip()]
