"""Read the figures back from a plot's artists."""

import numpy as np
from shown import assert_shows

import microsim


def axes_of(result, kind=None, **options):
    return microsim.plot(result, kind, **options).axes


def labelled(axes, label):
    """The one line, patch, set of points or set of bars with this label."""
    artists = [*axes.lines, *axes.patches, *axes.collections, *axes.containers]
    (found,) = (artist for artist in artists if artist.get_label() == label)
    return found


def ticks(axis):
    return [label.get_text() for label in axis.get_ticklabels()]


def bars(axes, label):
    """The lengths of a set of horizontal bars, by the tick beside each."""
    rows = [round(bar.get_center()[1]) for bar in labelled(axes, label)]
    names = ticks(axes.yaxis) or range(len(rows))  # a shared axis is labelled only once
    return {
        names[row]: bar.get_width() for row, bar in zip(rows, labelled(axes, label), strict=True)
    }


def error_bars(container):
    """The low ends and the high ends: of the horizontal bars, then of the vertical ones."""
    directions = [k for k, has in enumerate((container.has_xerr, container.has_yerr)) if has]
    return [
        np.array(lines.get_segments())[:, :, direction].T
        for direction, lines in zip(directions, container[2], strict=True)
    ]


def assert_at(artist, x, y):
    points = artist.get_xydata() if hasattr(artist, "get_xydata") else artist.get_offsets()
    np.testing.assert_allclose(points, np.column_stack([x, y]).astype(float), atol=1e-9)


def assert_scale(axis, words, unit=""):
    """The axis has these words in its label, and each tick reads as its place, in this unit."""
    assert words in " ".join(axis.get_label_text().split())
    for place, text in zip(axis.get_ticklocs(), ticks(axis), strict=True):
        assert "".join(mark for mark in text if mark in "£%") == unit
        assert_shows(text, place)
