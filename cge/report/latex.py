"""Tables as LaTeX, to `\\input` into a document that loads booktabs."""

from cge.report.formats import Cells, printable

_GREEK = {
    "α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "varepsilon", "η": "eta",
    "θ": "theta", "κ": "kappa", "λ": "lambda", "μ": "mu", "π": "pi", "ρ": "rho", "σ": "sigma",
    "τ": "tau", "φ": "phi", "χ": "chi", "ψ": "psi", "ω": "omega", "Δ": "Delta", "Θ": "Theta",
    "Γ": "Gamma", "Σ": "Sigma",
}  # fmt: skip
_ESCAPES = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        # After the \\ that ends a row, a bare [ or * would be read as its argument.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "\n": " ",
        "×": r"$\times$",
        "−": "$-$",
        "±": r"$\pm$",
        "·": r"$\cdot$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "≈": r"$\approx$",
        "→": r"$\rightarrow$",
        "²": r"\textsuperscript{2}",
        "³": r"\textsuperscript{3}",
        "₁": r"\textsubscript{1}",
        "₂": r"\textsubscript{2}",
        "\ufffd": "?",
    }
)


def latex_table(cells: Cells, caption: str) -> str:
    """A `table` environment in which every label and cell is plain text."""
    alignment = "".join("r" if numeric else "l" for numeric in cells.numeric)
    lines = [
        r"% Needs \usepackage{booktabs}.",
        r"\begin{table}",
        r"\centering",
        rf"\caption{{{_escape(caption)}}}",
        rf"\begin{{tabular}}{{{alignment}}}",
        r"\toprule",
        _row(cells.header, cells.numeric),
        r"\midrule",
        *(_row(row, cells.numeric) for row in cells.rows),
        r"\bottomrule",
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def _escape(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _row(texts: list[str], numeric: list[bool]) -> str:
    cells = [
        _escape("−" + text[1:] if is_numeric and text.startswith("-") else text)
        for text, is_numeric in zip(texts, numeric, strict=True)
    ]
    # booktabs reads a ( after a rule as the rule's trimming.
    return ("{}" if cells and cells[0].startswith("(") else "") + " & ".join(cells) + r" \\"
