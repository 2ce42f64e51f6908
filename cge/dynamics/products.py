"""Products with the networks' matrices, kept apart so that differentiation stays quick."""

from casadi import DM, SX, densify, jacobian, mtimes, sparsify, substitute, vertcat

from cge.model.labels import Floats


class Products:
    """Stands a symbol in for each matrix × vector, whose vector must hold no such symbol.

    Differentiating through a dense product takes time cubic in the number of sectors. Around the
    symbols the equations are almost diagonal, and the chain rule takes quadratic time.
    """

    def __init__(self) -> None:
        self._symbols = SX(0, 1)
        self._factors: list[tuple[DM, SX]] = []

    def __call__(self, matrix: Floats, vector: SX) -> SX:
        symbol = SX.sym("product", len(matrix))
        self._symbols = vertcat(self._symbols, symbol)
        self._factors.append((sparsify(DM(matrix)), vector))
        return symbol

    def expand(self, expression: SX) -> SX:
        products = vertcat(*(mtimes(matrix, vector) for matrix, vector in self._factors))
        return substitute(expression, self._symbols, densify(products))

    def jacobian(self, expression: SX, unknowns: SX) -> SX:
        inner = vertcat(*(mtimes(m, jacobian(vector, unknowns)) for m, vector in self._factors))
        through = mtimes(jacobian(expression, self._symbols), inner)
        return self.expand(jacobian(expression, unknowns) + through)
