from dataclasses import replace

import numpy as np
import pytest
import tifffile

from benchmarks import imaging_scoring as scoring
from neuromorph.errors import InputError, UsageError
from neuromorph.imaging import patches
from neuromorph.imaging.detect import detect_stack_spines
from neuromorph.phantoms.stacks import CONFOCAL, TWO_PHOTON, Dye, dendrite_scene, imaged
from neuromorph.settings.imaging import ImagingSettings
from neuromorph.settings.root import Settings

MICROSCOPE = replace(CONFOCAL, voxel_size=(0.1, 0.1, 0.3), photons=120)


def found_in(scene, voxels, settings=None, microscope=MICROSCOPE, **more):
    size, corner = microscope.voxel_size, scene.bounds[0]
    return detect_stack_spines(voxels, size, settings, origin=corner, **more)


def taken(scene, microscope=MICROSCOPE):
    return imaged(scene, microscope, np.random.default_rng(0))


def paired(dendrite, scene):
    heads = np.array([spine.head for spine in scene.spines])
    return scoring.against_points([spine.mesh.vertices for spine in dendrite.spines], heads)


def intensities(dendrite, column="intensity"):
    return [spine.columns[column] for spine in dendrite.spines]


@pytest.fixture(scope="module")
def scene():
    return dendrite_scene(np.random.default_rng(1), length=16, density=0.7, steepest=45)


@pytest.fixture(scope="module")
def voxels(scene):
    return taken(scene)


@pytest.fixture(scope="module")
def dendrite(scene, voxels):
    return found_in(scene, voxels)


def test_spines_and_length_are_those_drawn_and_intensity_follows_volume(scene, dendrite):
    tally, found, known = paired(dendrite, scene)
    assert tally.f1 >= 0.9
    assert dendrite.length == pytest.approx(scene.length, rel=0.1)
    volumes = [scene.spines[index].volume for index in known]
    assert np.corrcoef(np.take(intensities(dendrite), found), volumes)[0, 1] > 0.9


def test_each_spine_is_a_solid_that_stands_at_its_base(scene, dendrite):
    _, found, known = paired(dendrite, scene)
    gaps = [
        dendrite.spines[i].base - scene.spines[j].axis[0] for i, j in zip(found, known, strict=True)
    ]
    assert np.median(np.linalg.norm(gaps, axis=1)) < 0.3
    for spine in dendrite.spines:
        assert spine.mesh.is_volume
        assert np.array_equal(dendrite.mesh.triangles[spine.faces], spine.mesh.triangles)


def test_gain_and_offset_change_nothing(scene, voxels, dendrite):
    deeper = found_in(scene, 200 * voxels.astype(np.uint16) + 1000)
    assert intensities(deeper) == pytest.approx(intensities(dendrite), rel=0.02)


def test_tiles_neither_lose_nor_double_a_spine(scene, voxels, dendrite, monkeypatch):
    monkeypatch.setattr(patches, "TILE", 9.0)
    assert paired(found_in(scene, voxels), scene)[0] == paired(dendrite, scene)[0]


def test_each_channel_is_measured_against_its_own_shaft(scene, voxels):
    found = found_in(scene, voxels, channels=[voxels / 7, np.zeros_like(voxels)])
    assert intensities(found, "intensity_1") == pytest.approx(intensities(found), rel=0.02)
    assert set(intensities(found, "intensity_2")) == {None}


def test_the_blur_along_z_is_taken_out_of_spines_unless_z_is_scaled(scene):
    stack = taken(scene, TWO_PHOTON)
    found = found_in(scene, stack, microscope=TWO_PHOTON)
    scaled = found_in(scene, stack, Settings(z_scale=0.25), TWO_PHOTON)
    # Half the peak of any head's image is over 1.9 µm deep.
    assert np.median([spine.mesh.extents[2] for spine in found.spines]) < 1.3
    assert not any(intensities(found, "neck_resolved"))
    assert scaled.branches[0].points == pytest.approx(found.branches[0].points * [1, 1, 0.25])


def test_a_tip_adds_a_spine_once_and_a_split_adds_one_beside_another(scene, voxels, dendrite):
    tips = [spine.axis[-1] for spine in scene.spines[:2]]
    none_but = found_in(scene, voxels, ImagingSettings(min_confidence=1 - 1e-12), tips=tips * 2)
    assert [spine.confidence for spine in none_but.spines] == [1, 1]
    assert paired(none_but, scene)[0].paired == 2
    split = found_in(scene, voxels, splits=[scene.spines[0].head + np.array([0.3, 0, 0])])
    assert len(split.spines) == len(dendrite.spines) + 1


def test_a_dim_branch_is_traced_and_an_axon_is_left_out():
    scene = dendrite_scene(np.random.default_rng(4), length=22, branch=True, axons=1, specks=10)
    found = found_in(scene, taken(scene))
    assert len(found.branches) == 2
    assert found.length == pytest.approx(scene.length, rel=0.1)
    assert found.branches[1].start == pytest.approx(22 / 3, abs=1.5)


def test_a_smooth_dendrite_has_next_to_no_spines_and_a_speck_is_none():
    scene = dendrite_scene(np.random.default_rng(2), length=14, density=0)
    speck = scene.lines[0][140] + [0, 3.4, 0]
    dye = Dye(np.vstack([scene.dye.points, speck]), np.append(scene.dye.amounts, 0.1))
    scene = replace(scene, dye=dye, bounds=scene.bounds + np.array([[0, 0, 0], [0, 2, 0]]))
    found = found_in(scene, taken(scene))
    assert sum(spine.confidence for spine in found.spines) < 1
    assert all(np.linalg.norm(spine.mesh.centroid - speck) > 2 for spine in found.spines)


def test_saturation_is_named(scene):
    found = found_in(scene, taken(scene, replace(MICROSCOPE, exposure=2.0)))
    assert any("saturated" in note for note in found.notes)
    assert any(intensities(found, "saturated"))


def test_a_single_plane_with_blank_pixels_is_searched(scene, voxels):
    plane = voxels.max(axis=2, keepdims=True).astype(float)
    plane[:3] = np.nan
    assert found_in(scene, plane).length == pytest.approx(scene.length, rel=0.15)


@pytest.mark.parametrize("mean", [0, 0.02, 20])
def test_noise_holds_no_dendrite(mean):
    with pytest.raises(InputError, match="no dendrite"):
        detect_stack_spines(np.random.default_rng(0).poisson(mean, (150, 150, 12)), [0.12, 0.12, 1])


@pytest.mark.parametrize(
    ("shape", "size", "error", "words"),
    [
        ((40, 40), [0.1, 0.1, 1], UsageError, "voxels: give a 3D array"),
        ((40, 40, 4), [0.1, 0, 1], UsageError, "voxel_size"),
        ((40, 40, 4), [1, 1, 1], InputError, "too coarse"),
        ((40, 40, 4), [1e-4, 1e-4, 1e-3], InputError, "under 1 µm"),
    ],
)
def test_mistakes_are_named(shape, size, error, words):
    with pytest.raises(error, match=words):
        detect_stack_spines(np.zeros(shape), size)


def test_a_real_stack_that_was_not_trained_on(data):
    stack = tifffile.imread(data / "two-photon" / "day3.tif").T
    found = detect_stack_spines(stack, scoring.VOXEL)
    assert scoring.against_marks([spine.mesh.vertices for spine in found.spines], "day3").f1 > 0.75
    assert found.length == pytest.approx(144, rel=0.1)
