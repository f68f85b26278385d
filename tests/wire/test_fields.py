from fixclient.wire.fields import Frame, mask_secrets, split_fields, without_secrets
from tests.support.frames import frame, text


def test_a_data_field_keeps_its_delimiters_and_hides_what_looks_like_fields():
    raw = frame("35=B|354=11|355=a|43=Y|58=b|58=real")
    assert split_fields(raw)[3:6] == [(354, "11"), (355, "a\x0143=Y\x0158=b"), (58, "real")]
    found = Frame(raw)
    assert (found.get(43), found.get(58), found.get(355)) == (None, "real", "a\x0143=Y\x0158=b")


def test_a_data_length_that_is_wrong_swallows_nothing():
    assert (58, "kept") in split_fields(frame("35=B|354=3|355=a|58=kept"))


def test_a_tag_is_matched_whole():
    found = Frame(frame("35=8|111=5|1=ACC|34=007|7=x|16=-1"))
    assert (found.get(11), found.get(1), found.msg_type) == (None, "ACC", "8")
    assert (found.number(34), found.number(7), found.number(16)) == (7, None, None)


def test_secrets_are_masked_in_place():
    raw = frame("35=A|95=5|96=a|b=c|553=me|554=hunter2|925=new")
    assert text(mask_secrets(raw), without=(8, 9, 10)) == (
        "35=A|95=5|96=*****|553=me|554=*******|925=***"
    )
    assert "hunter2" not in repr(Frame(raw))


def test_a_body_may_start_with_a_secret():
    body = b"95=3\x0196=a\x01b\x0155=X\x01554=hunter2\x01"
    assert mask_secrets(body) == b"95=3\x0196=***\x0155=X\x01554=*******\x01"
    assert mask_secrets(b"554=ab\x01") == b"554=**\x01"
    assert without_secrets(body) == without_secrets(mask_secrets(body)) == b"55=X\x01"
