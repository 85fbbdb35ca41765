"""Pictures in and out, through Pillow."""

import os
import warnings
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from sketchycgal_cli.errors import InputError, MissingExtraError
from sketchycgal_cli.formats.atomic import replacing
from sketchycgal_cli.formats.damage import reporting_damage
from sketchycgal_cli.formats.names import PICTURE_FORMATS
from sketchycgal_cli.formats.source import Source

# Pillow reads some other formats by running outside programs.
_READABLE = ("PNG", "TIFF", "JPEG", "BMP", "GIF", "PPM", "WEBP")
_LUMA = (0.299, 0.587, 0.114)
# A few hot pixels should not darken the rest.
_WHITE_PERCENTILE = 99.9


@dataclass(frozen=True)
class GreyImage:
    grey: np.ndarray
    format: str
    warnings: tuple[str, ...]


def require_pillow() -> ModuleType:
    try:
        from PIL import Image
    except ImportError:
        raise MissingExtraError("reading or writing a picture", "images") from None
    return Image


def read_image(source: Source) -> GreyImage:
    """Return the grey levels at their full depth, the way up that a viewer shows them."""
    pillow = require_pillow()
    from PIL import ImageOps

    with reporting_damage("the image"), warnings.catch_warnings():
        # Pillow warns of odd metadata. Damaged pixels raise.
        warnings.simplefilter("ignore")
        try:
            image = pillow.open(source.content(), formats=_READABLE)
        except pillow.UnidentifiedImageError:
            raise InputError(
                f"neither an .npz file nor a whole image of a known kind ({', '.join(_READABLE)})"
            ) from None
        except pillow.DecompressionBombError:
            raise InputError("the image has too many pixels") from None
        # A camera's JPEG may carry its own preview as a second page.
        if getattr(image, "n_frames", 1) > 1 and image.format != "MPO":
            raise InputError(
                f"the image has {image.n_frames} pages; a measured stack goes in an .npz file, "
                "with its pupil and shifts"
            )
        grey, notes = _grey_levels(ImageOps.exif_transpose(image))
    return GreyImage(grey, image.format.lower(), notes)


def _grey_levels(image: Any) -> tuple[np.ndarray, tuple[str, ...]]:
    if image.mode[0] in "IF":
        return np.asarray(image, float), ()
    colours = np.asarray(image.convert("RGBA"), float)
    notes = ["the image's transparency was ignored"] if colours[..., 3].min() < 255 else []
    if np.ptp(colours[..., :3], axis=2).any():
        return colours[..., :3] @ _LUMA, (*notes, "the image's colours were turned to grey")
    return colours[..., 0], tuple(notes)


def write_amplitude(path: str, signal: np.ndarray) -> None:
    """Write |signal|, with black for zero."""
    amplitude = np.abs(signal)
    white = np.percentile(amplitude, _WHITE_PERCENTILE) or amplitude.max() or 1.0
    _write_grey(path, amplitude / white)


def write_phase(path: str, signal: np.ndarray) -> None:
    """Write the phase relative to that of the signal's mean, from black at -pi to white at pi."""
    phase = np.angle(signal * np.exp(-1j * np.angle(signal.sum())))
    _write_grey(path, phase / (2 * np.pi) + 0.5)


def _write_grey(path: str, shares: np.ndarray) -> None:
    picture = require_pillow().fromarray(np.rint(255 * shares.clip(0, 1)).astype(np.uint8))
    with replacing(path) as file:
        picture.save(file, PICTURE_FORMATS[os.path.splitext(path)[1].lower()])
