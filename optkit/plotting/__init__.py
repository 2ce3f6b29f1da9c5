"""Pictures. Each function draws on the matplotlib axes given, or on new ones, and returns them."""

from optkit.plotting.runs import plot_alpha, plot_history, plot_result, plot_solution
from optkit.plotting.time_to_target import plot_qq, plot_ttt

__all__ = ["plot_alpha", "plot_history", "plot_qq", "plot_result", "plot_solution", "plot_ttt"]
