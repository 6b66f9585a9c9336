from io import BytesIO

import pytest
from whoosh.columns import VarBytesColumn
from whoosh.filedb.structfile import StructFile

from search.index.codec import size_of_values


@pytest.mark.parametrize("documents", [1, 7, 2**15, 2**15 + 1])  # from the last on, Whoosh adds offsets
@pytest.mark.parametrize("longest", [0, 1, 255, 256, 70_000])
def test_the_size_of_a_columns_values_is_read_off_every_kind_of_trailer(documents, longest):
    values = [b"X" * longest, *[b"X" * min(longest, 3)] * (documents - 1)]
    file = BytesIO()
    writer = VarBytesColumn().writer(StructFile(file))
    for number, value in enumerate(values):
        writer.add(number, value)
    writer.finish(documents)

    assert size_of_values(file.getvalue(), documents) == sum(map(len, values))
