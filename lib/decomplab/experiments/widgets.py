"""A slider that steps through pictures in JupyterLab."""

import base64
import functools
import io
from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

import ipywidgets
import matplotlib.pyplot as plt

T = TypeVar("T")


class Stepper(Generic[T]):
    """Shows `draw(steps[k])` under a slider for k. `draw` returns a figure or axes.

    Where no kernel runs, as on a rendered page, the first step shows as a still picture.
    """

    def __init__(self, steps: Sequence[T], draw: Callable[[T], Any], label: str = "step") -> None:
        self._steps, self._draw = steps, draw
        self._picture = functools.cache(self._render)
        self.slider = ipywidgets.IntSlider(1, 1, len(steps), description=label)
        self.image = ipywidgets.Image(value=self._picture(1), format="png")
        self.image.layout.max_width = "100%"
        self.slider.observe(self._show, "value")
        self._box = ipywidgets.VBox([self.slider, self.image], layout={"align_items": "flex-start"})

    def _render(self, number: int) -> bytes:
        figure = self._draw(self._steps[number - 1]).figure
        buffer = io.BytesIO()
        figure.savefig(buffer, format="png")
        plt.close(figure)
        return buffer.getvalue()

    def _show(self, change: dict[str, Any]) -> None:
        self.image.value = self._picture(change["new"])

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        return self._box._repr_mimebundle_(**options) | {
            "image/png": base64.b64encode(self._picture(1)).decode(),
            "text/plain": f"Run this cell for a slider over {len(self._steps)} steps.",
        }
