"""From an `ExpressionSet` to a `Summary`, through one linear model."""

from lemmapy.design._model import DesignModel

__all__ = ["DesignModel"]
