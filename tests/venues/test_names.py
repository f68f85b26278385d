"""What a user learns on one venue holds on the others."""

import inspect
from enum import Enum

import pytest

from fixclient import InvalidMessage
from fixclient.messages import enums
from fixclient.venues import aseanlink, asx24md, iress, odx, standard, trade24

VENUES = [aseanlink, asx24md, iress, odx, standard, trade24]
each_venue = pytest.mark.parametrize("venue", VENUES, ids=lambda venue: venue.__name__)


def values(kind):
    return {member.name: member.value for member in kind}


@each_venue
def test_a_venue_has_its_own_enum_only_where_its_values_depart_from_the_standard(venue):
    for name in venue.__all__:
        own, shared = getattr(venue, name), getattr(enums, name, None)
        if shared and own is not shared and issubclass(own, Enum):
            assert not values(own).items() <= values(shared).items(), name


def test_iress_refuses_to_request_a_standard_entry_type_that_it_lacks():
    assert iress.RequestedEntryType(md_entry_type="7").md_entry_type is iress.MDEntryType.HIGH_PRICE
    with pytest.raises(InvalidMessage, match=r"MDEntryType\(269\)"):
        iress.RequestedEntryType(md_entry_type=iress.MDEntryType.VWAP)


@each_venue
def test_every_plain_stream_takes_a_buffer_and_drop_oldest(venue):
    for name, method in inspect.getmembers(venue.Client, inspect.isfunction):
        signature = inspect.signature(method)
        is_stream = str(signature.return_annotation).startswith("fixclient.client.streams.Stream")
        if is_stream and not name.startswith("_") and name != "fills":
            assert {"buffer", "drop_oldest"} <= signature.parameters.keys(), name
