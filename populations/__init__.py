"""The built-in populations: an age pyramid and a life table each."""

from .catalonia import CATALONIA
from .germany import GERMANY
from .norway import NORWAY
from .sweden import SWEDEN
from .united_kingdom import UNITED_KINGDOM
from .united_states import UNITED_STATES

__all__ = ["CATALONIA", "GERMANY", "NORWAY", "SWEDEN", "UNITED_KINGDOM", "UNITED_STATES"]
