import sys

import numpy as np
import pytest

from sketchycgal_cli.errors import InputError, MissingExtraError
from sketchycgal_cli.formats.images import read_image, write_amplitude, write_phase
from sketchycgal_cli.formats.source import open_source

Image = pytest.importorskip("PIL.Image")
GREY = np.random.default_rng(0).integers(256, size=(50, 60), dtype=np.uint8)


def read(path):
    with open_source(path) as source:
        return read_image(source)


@pytest.mark.parametrize(
    ("name", "pixels"),
    [
        ("a.png", GREY),
        ("a.bmp", GREY),
        ("a.gif", GREY),
        ("a.pgm", GREY),
        ("a.png", GREY * np.uint16(257)),
        ("a.tif", GREY * np.uint16(257)),
        ("a.tif", GREY / np.float32(1000)),
    ],
)
def test_grey_levels_keep_their_depth(tmp_path, name, pixels):
    Image.fromarray(pixels).save(tmp_path / name)
    image = read(tmp_path / name)
    assert np.array_equal(image.grey, pixels)
    assert image.warnings == ()


def test_colours_become_luminance_with_a_warning(tmp_path):
    colour = Image.fromarray(np.dstack([GREY, 255 - GREY, GREY // 2]))
    colour.save(tmp_path / "a.png")
    image = read(tmp_path / "a.png")
    assert np.allclose(image.grey, colour.convert("L"), atol=0.51)
    assert image.warnings == ("the image's colours were turned to grey",)


@pytest.mark.parametrize("name", ["a.png", "a.tif", "a.jpg", "a.bmp"])
@pytest.mark.parametrize("share", [0, 0.01, 0.6])
def test_a_cut_off_image_is_refused(tmp_path, name, share):
    path = tmp_path / name
    Image.fromarray(GREY).save(path)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=f"{name}: .*(cut off|whole image)"):
        read(path)


def test_several_pages_are_refused(tmp_path):
    page = Image.fromarray(GREY)
    page.save(tmp_path / "a.tif", save_all=True, append_images=[page])
    with pytest.raises(InputError, match="2 pages"):
        read(tmp_path / "a.tif")


def test_pictures_do_not_depend_on_the_global_phase(tmp_path):
    signal = np.array([[4, 1j, -1j, 0]]) * np.exp(2j)
    write_amplitude(str(tmp_path / "a.png"), signal)
    write_phase(str(tmp_path / "p.TIFF"), signal[:, :3])
    assert read(tmp_path / "a.png").grey.tolist() == [[255, 64, 64, 0]]
    assert np.allclose(read(tmp_path / "p.TIFF").grey, [[127.5, 191, 64]], atol=0.5)


def test_a_missing_pillow_names_the_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "PIL", None)
    with pytest.raises(MissingExtraError, match="'images' extra"):
        write_amplitude(str(tmp_path / "a.png"), GREY)
