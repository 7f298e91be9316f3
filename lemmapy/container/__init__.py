"""`ExpressionSet`: an AnnData, its sample design and its named contrasts."""

from lemmapy.container._expression_set import ExpressionSet, require_expression_set

__all__ = ["ExpressionSet", "require_expression_set"]
