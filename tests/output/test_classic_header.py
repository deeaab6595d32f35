import netCDF4
import numpy as np
import pytest

from ocean_pop.output.record_file import RecordFile


@pytest.mark.parametrize("length", [10, 8201, 20_002])
def test_records_follow_a_header_of_any_length(length, tmp_path):
    def define(file):
        file.comment = "x" * length
        file.createDimension("time", None)
        file.createVariable("time", "f8", "time")

    records = RecordFile.create(tmp_path / "file.nc", define)
    for value in (3.0, 5.0):
        records.write(np.array([value]), "f8")
        records.finish_record()
    with netCDF4.Dataset(records.path) as file:
        assert file["time"][:].tolist() == [3, 5]
