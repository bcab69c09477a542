"""Charts as Matplotlib figures."""

import io

import matplotlib as mpl

from ratinglens.report import canvas


def test_a_figure_keeps_its_data_and_the_reports_style_and_leaves_matplotlibs_settings_alone():
    size_before = mpl.rcParams["font.size"]
    figure = canvas.figure(lambda axes, labels, heights: axes.plot(labels, heights), ["$a^$", "b"], [3, 4])
    figure.savefig(io.BytesIO(), format="png")  # This fails if the first label is read as mathematics.
    (axes,) = figure.axes
    assert list(axes.lines[0].get_ydata()) == [3, 4]
    assert {label.get_fontsize() for label in axes.get_yticklabels()} == {9.5}
    assert mpl.rcParams["font.size"] == size_before
