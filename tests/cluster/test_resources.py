import pytest

from lowthrust_atlas.cluster.resources import Resources
from lowthrust_atlas.errors import InputError


def test_only_what_is_asked_for_is_passed_on():
    resources = Resources(memory="2G", extra=["--exclusive", "--comment=a=b", "--nodelist=n1"])
    expected = {"mem": "2G", "exclusive": True, "comment": "a=b", "nodelist": "n1"}
    assert resources.options() == expected


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"account": "a\ntouch ran"}, "one line"),
        ({"extra": ["--comment=a\rb"]}, "one line"),
        ({"partition": ""}, "one line"),
        ({"extra": ["--qos\ntouch ran"]}, "not a long option"),
        ({"extra": ["--qos", "long"]}, "--name=value"),
        ({"extra": ["--arr=0-3"]}, "--array"),
        ({"memory": "1G", "extra": ["--mem=2G"]}, "twice"),
        ({"cpus": 0}, "at least 1"),
    ],
)
def test_what_cannot_go_into_a_job_script_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        Resources(**given).options()
