"""Where release 0.1 documented `Plots`, which stays importable from here."""

from lemmapy.plotting import Plots as Plots
