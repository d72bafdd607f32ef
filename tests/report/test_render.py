import numpy as np
import pytest
import trimesh

from neuromorph.report.render import Mark, Surface, camera_on, contact_sheet, render


def covered(picture):
    return (np.asarray(picture).min(axis=2) < 240).mean()


@pytest.mark.parametrize("centre", [(0, 0, 0), (1e5, 2e5, 3e4)])
def test_a_ball_covers_a_disc_wherever_it_is(centre):
    ball = trimesh.creation.icosphere(3).apply_translation(centre)
    picture = render([ball], camera=camera_on(ball.vertices, span=4), size=96)
    assert covered(picture) == pytest.approx(np.pi / 16, rel=0.06)


def test_the_nearer_surface_hides_the_farther():
    near, far = (trimesh.creation.icosphere(1).apply_translation([0, 0, z]) for z in (3, 0))
    camera = camera_on(far.vertices, up=[0, 1, 0], toward=[0, 0, 1])
    picture = render([Surface(near, "red"), Surface(far, "blue")], camera=camera, size=32)
    red, _, blue = picture.getpixel((16, 16))
    assert red > 150
    assert blue == 0


def test_a_mark_is_drawn_where_its_point_is():
    ball = trimesh.creation.icosphere(1)
    camera = camera_on(ball.vertices, up=[0, 1, 0], toward=[0, 0, 1], span=4)
    picture = render([ball], [Mark(np.array([[1.5, 1.5, 0]]), "#00ff00")], camera=camera, size=64)
    assert picture.getpixel((56, 8)) == (0, 255, 0)


def test_a_contact_sheet_wraps_its_rows():
    picture = render([trimesh.creation.box()], size=20)
    assert contact_sheet([picture] * 5, columns=3).size == (60, 40)


def test_a_clear_surface_shows_what_is_behind_it_and_one_out_of_view_shows_nothing():
    glass, ball, away = (
        trimesh.creation.icosphere(1).apply_translation(at)
        for at in [(0, 0, 3), (0, 0, 0), (9, 0, 0)]
    )
    surfaces = [Surface(glass, "red", opacity=0.5), Surface(ball, "blue"), Surface(away, "lime")]
    camera = camera_on(ball.vertices, up=[0, 1, 0], toward=[0, 0, 1])
    red, green, blue = render(surfaces, camera=camera, size=32).getpixel((16, 16))
    assert red == pytest.approx(blue, abs=2)
    assert (red > 90, green) == (True, 0)
