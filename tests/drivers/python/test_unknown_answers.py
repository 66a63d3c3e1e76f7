"""What a later server might send: an unknown field is ignored, and all else is refused."""

import pastdb
import pytest
from pastdb import _wire
from pastdb._columns import results_of
from pastdb._errors import done_of

FIELD_15 = bytes([15 << 3 | 2, 0])


def test_an_unknown_field_is_ignored() -> None:
    done = _wire.Done.FromString(_wire.Done(duplicate=True).SerializeToString() + FIELD_15)
    assert done_of(_wire.Response(done=done)).duplicate


def test_an_unknown_kind_of_answer_is_not_success() -> None:
    with pytest.raises(pastdb.InternalError, match="unknown kind"):
        done_of(_wire.Response.FromString(FIELD_15))


def test_an_unknown_shape_is_not_read_as_values() -> None:
    with pytest.raises(pastdb.InternalError, match="unknown shape 9"):
        results_of(_wire.Rows.FromString(bytes([1 << 3, 9])))
