"""Time-to-target plots, and the Q-Q plots that test their exponential fit."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optkit.experiments.time_to_target import TimeToTarget
from optkit.plotting.canvas import axes_or_new, plain
from optkit.problems.numbers import cost_array

Sample = TimeToTarget | Sequence[float] | np.ndarray
Samples = Sample | Mapping[str, Sample]


def plot_ttt(samples: Samples, axes: Any = None) -> Any:
    """Each method's empirical distribution, with its fitted one as a line.

    `samples` is what `ttt` returns, a list of measured seconds, or a dict of such lists.
    """
    samples, axes = _by_method(samples), axes_or_new(axes)
    for number, (method, sample) in enumerate(samples.items()):
        missed = (
            f" ({len(sample.censored)} of {sample.runs} missed)" if len(sample.censored) else ""
        )
        axes.plot(sample.times, sample.probabilities, f"C{number}.", label=plain(method) + missed)
        if (fit := sample.fit) is not None and fit.scale > 0:
            first = sample.times[sample.times > 0][0]  # a coarse clock measures some as 0
            times = np.geomspace(max(fit.shift, first), max(fit.shift, sample.times[-1]), 200)
            axes.plot(times, -np.expm1((fit.shift - times) / fit.scale), f"C{number}-", linewidth=1)
    if any(sample.times.any() for sample in samples.values()):
        axes.set_xscale("log")
        axes.xaxis.get_major_locator().set_params(subs=(1, 3))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
    axes.set(xlabel="seconds to target", ylabel="probability", ylim=(0, 1), title="time to target")
    axes.legend()
    return axes


def plot_qq(samples: Samples, axes: Any = None) -> Any:
    """Times against exponential quantiles, with the fitted line and one deviation around it."""
    samples, axes = _by_method(samples), axes_or_new(axes)
    for number, (method, sample) in enumerate(samples.items()):
        quantiles = sample.quantiles
        axes.plot(quantiles, sample.times, f"C{number}.", label=plain(method))
        if (fit := sample.fit) is not None:
            line = fit.shift + fit.scale * quantiles
            axes.plot(quantiles, line, f"C{number}-", linewidth=1)
            band = line - sample.deviations, line + sample.deviations
            axes.fill_between(quantiles, *band, color=f"C{number}", alpha=0.2, linewidth=0)
    axes.set(xlabel="exponential quantile", ylabel="seconds to target", title="Q-Q plot")
    axes.legend()
    return axes


def _by_method(samples: Any) -> dict[str, TimeToTarget]:
    named = (
        samples
        if isinstance(samples, Mapping) or hasattr(samples, "columns")
        else {"runs": samples}
    )
    return {
        method: given
        if isinstance(given, TimeToTarget)
        else TimeToTarget(cost_array(given, "times").tolist())
        for method, given in named.items()
    }
