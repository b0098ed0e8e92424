"""How a result shows itself at a prompt and in a notebook."""


class Shown:
    """As its finding and table. Python asks the result itself, so here alone an import looks up."""

    def __repr__(self) -> str:
        from basket import notebook

        return notebook.as_text(self)

    def _repr_html_(self) -> str:
        from basket import notebook

        return notebook.as_html(self)
