import csv
import zipfile

from tests.racks.scene import Scene, runs


def test_a_rack_is_in_the_export_and_the_backup(labcal, technician, manager, tmp_path):
    rack = Scene(technician, manager).rack("A", "B")
    assert labcal("export", tmp_path / "out")[0] == labcal("backup", tmp_path / "lab.backup")[0] == 0
    (slots,) = (tmp_path / "out/records").glob("racks*[Ss]lot.csv")
    rows = list(csv.DictReader(slots.read_text("utf-8-sig").splitlines()))
    assert [(row["position"], row["run_id"]) for row in rows] == [
        ("1", str(runs(rack)[0].pk)),
        ("2", str(runs(rack)[1].pk)),
    ]
    with zipfile.ZipFile(tmp_path / "lab.backup") as archive:
        assert [
            len(archive.read(f"tables/racks_{name}.jsonl").splitlines()) for name in ("rack", "slot")
        ] == [1, 2]
