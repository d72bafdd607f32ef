from trimesh import creation

from neuromorph.io.meshes import write_mesh
from tests.builders import ball

FILES = {
    "spines.csv": "ID,X,Y,Z,head,neck,type\n7,1,2,3.5,0.5,,thin\n9,2,3,1.5,0.7,0.2,thin\n"
    "Mean,1.5,2.5,2.5,0.6,0.2,\n",
    "tips.csv": "genotype,track,time,length\n,,s,nm\nwt,1,0,1500\n,1,6,2500\n",
    "cell.swc": "1 1 0 0 0 5 -1\n2 3 10 0 0 0 1\n3 3 30 0 0 0 2\n",
    "scan.xml": "<PVScan/>",
}


def test_tables_tracks_and_tracings_are_shown_as_they_would_be_read(cli, tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    done = cli("inspect", tmp_path, "-j", 1)
    assert done.exit_code == 0
    expected = [
        "cell: tracing",
        "basal dendrites: 20.0 µm; stems 1, forks 0, tips 1",
        "note: the file has no radii",
        "spines: table\n  rows: 2\n  names: ID, from 7 to 9\n  measures: head, neck (gaps: 1)",
        "left out as a position: X, Y, Z",
        "note: rows that sum up the others were left out: Mean",
        "tips: tracks",
        "length: 1.5 to 2.5 µm",
    ]
    assert [line for line in expected if line not in done.stdout] == []
    assert len(list(tmp_path.iterdir())) == len(FILES)
    write_mesh(tmp_path / "ball.ply", ball())
    assert len(cli("inspect", tmp_path, "-j", 1).stdout.splitlines()) == 2


def test_a_neurite_that_would_be_too_thin_in_nm_is_not_said_to_be_in_nm(cli, tmp_path):
    write_mesh(tmp_path / "voxels.ply", creation.cylinder(40, 25_000))
    shown = cli("inspect", tmp_path / "voxels.ply", "-j", 1).stdout
    warned = cli("convert", tmp_path / "voxels.ply", "-o", tmp_path / "out", "-j", 1).stderr
    for text in (shown, warned):
        assert "µm per unit" in text
        assert "--units nm" not in text
