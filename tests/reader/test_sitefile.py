import gzip
import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from ruamel.yaml import YAML

from stonesoup_tssg import InputError, InputWarning, Site, load_site, save_site

NAMES = ["000000000101", "3261E8", "null", "yes", "2024-03-14", "a: b #c", "Крыша"]


@pytest.fixture(scope="module")
def site():
    return Site.from_sensors(NAMES, [[n, n % 3 * 1e-7] for n in range(7)], origin=[45, 7])


@pytest.fixture(scope="module")
def saved(site, tmp_path_factory):
    path = tmp_path_factory.mktemp("site") / "site.yaml"
    save_site(site, path)
    return path


def test_a_site_comes_back_with_its_names_as_text(site, saved):
    assert load_site(saved).sensor_names == NAMES
    assert load_site(saved).as_data() == site.as_data()


@pytest.mark.parametrize(
    "tag", ["!!python/object/apply:os.mkdir [{}]", "!stonesoup_tssg.user.os.mkdir {{path: {}}}"]
)
def test_a_site_file_builds_no_object(file, tmp_path, tag):
    with pytest.raises(InputError, match="line 2"):
        load_site(file("format: 1\nsensors: " + tag.format(tmp_path / "made")))
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a: " + "[" * 100, "nests deeper than the limit"),
        ("a: &a [1, 1]\nb: [*a, *a]", "aliases"),
        ("sensor,x,y\na,1,2", "not a site file"),
        ("", "not a site file"),
        ("format: 1\nformat: 1", "twice"),
        ("format: 3", "Upgrade"),
    ],
    ids=["deep", "aliases", "csv", "empty", "twice", "newer"],
)
def test_what_is_no_site_file_is_refused(file, text, cause):
    with pytest.raises(InputError, match=rf"table\.csv.*{cause}"):
        load_site(file(text))


@pytest.mark.slow
@settings(max_examples=50)
@given(
    st.floats(0, 1),
    st.integers(0, 9),
    st.binary(max_size=4) | st.sampled_from([b"[]", b"{}", b"~", b".nan", b"-", b"e99", b"? "]),
)
def test_a_damaged_site_file_gives_a_site_or_our_own_error(saved, where, length, replacement):
    content = bytearray(saved.read_bytes())
    start = int(where * len(content))
    content[start : start + length] = replacement
    (path := saved.with_name("damaged.yaml")).write_bytes(content)
    with warnings.catch_warnings(), suppress(InputError):
        warnings.simplefilter("ignore", InputWarning)
        assert isinstance(load_site(path), Site)


def test_other_yaml_libraries_read_the_same_data(site, saved):
    assert YAML(typ="safe", pure=True).load(saved) == site.as_data()


def test_a_file_that_another_library_wrote_loads(site, tmp_path):
    YAML(typ="safe", pure=True).dump(site.as_data(), tmp_path / "site.yaml")
    assert load_site(tmp_path / "site.yaml").as_data() == site.as_data()


@pytest.mark.parametrize(
    ("pack", "count", "cause"),
    [(bytes, 1_000_001, "more values than the limit"), (gzip.compress, 100_000, "of its size")],
)
def test_a_huge_file_is_refused_before_any_of_it_is_parsed(file, monkeypatch, pack, count, cause):
    monkeypatch.delattr("yaml.parse")
    with pytest.raises(InputError, match=cause):
        load_site(file(pack(b"format: 1\nbounds:\n" + b"- - - - []\n" * count)))
