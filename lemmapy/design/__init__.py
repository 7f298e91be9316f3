"""From an `ExpressionSet` to a `Summary`, through one linear model."""

from lemmapy.design._borrowing import Borrow as Borrow
from lemmapy.design._borrowing import opened_sources as opened_sources
from lemmapy.design._hidden import HiddenFactors
from lemmapy.design._model import DesignModel
from lemmapy.design._model import with_values as with_values
from lemmapy.design._options import ModelKeywords as ModelKeywords
from lemmapy.design._options import ModelOptions as ModelOptions
from lemmapy.design._options import takes_model_options as takes_model_options

__all__ = ["DesignModel", "HiddenFactors"]
