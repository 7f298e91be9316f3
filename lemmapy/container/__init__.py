"""`ExpressionSet`: an AnnData, its sample design and its named contrasts."""

from lemmapy.container._expression_set import ExpressionSet

__all__ = ["ExpressionSet"]
