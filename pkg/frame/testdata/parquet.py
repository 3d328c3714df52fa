"""Writes the Parquet files of this folder with pyarrow. Run it from here."""

from datetime import date, datetime, time
from decimal import Decimal

import pyarrow as pa
import pyarrow.parquet as pq

table = pa.table(
    {
        "x": pa.array([0.1 + 0.2, None, -1.234], pa.float64()),
        "list": pa.array([[1, 2], [], None], pa.list_(pa.int32())),
        "single": pa.array([0.5, float("nan"), 2], pa.float32()),
        "count": pa.array([-3, 99, None], pa.int16()),
        "unsigned": pa.array([4_000_000_000, 0, 1], pa.uint32()),
        "long": pa.array([2**53 + 1, 2**53, 7], pa.int64()),
        "plot": ["1.1", "1.10", None],
        "arm": pa.array(["drug", "placebo", "drug"]).dictionary_encode(),
        "ok": [True, False, None],
        "day": [date(2015, 4, 3), None, date(1960, 1, 31)],
        "when": pa.array([datetime(2015, 4, 3, 6, 30), datetime(1969, 12, 31, 23), None], pa.timestamp("ns")),
        "clock": pa.array([time(6), time(18), None], pa.time32("ms")),
        "price": pa.array([Decimal("12.50"), Decimal("-0.07"), None], pa.decimal128(20, 2)),
        "nothing": pa.nulls(3),
    }
)
pq.write_table(table, "snappy.parquet", row_group_size=2, store_schema=False, write_statistics=False)
pq.write_table(
    table,
    "spark.parquet",
    compression="zstd",
    data_page_version="2.0",
    use_deprecated_int96_timestamps=True,
    store_schema=False,
    write_statistics=False,
)
