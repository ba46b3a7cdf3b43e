"""TLSimu has no lines and no exposure, so these run on a GenApi node map that has."""

import pytest
from genicam import genapi

from drivers.camera.features import GenicamSettings, configure
from drivers.contracts import DeviceError

CHOICES = {
    "PixelFormat": ("YUV422Packed", "Mono8"),
    "ExposureAuto": ("Continuous", "Off"),
    "TriggerSelector": ("AcquisitionStart", "FrameStart"),
    "TriggerMode": ("Off", "On"),
    "TriggerSource": ("Software", "Line1"),
    "TriggerActivation": ("FallingEdge", "RisingEdge"),
    "LineSelector": ("Line1", "Line2"),
    "LineMode": ("Input", "Output"),
    "LineSource": ("Off", "ExposureActive"),
}


def node_map(exposure):
    features = f'<Float Name="{exposure}"><Value>5000</Value><Min>20</Min><Max>100000</Max></Float>'
    for name, choices in CHOICES.items():
        entries = "".join(f'<EnumEntry Name="{text}"><Value>{n}</Value></EnumEntry>' for n, text in enumerate(choices))
        features += f'<Enumeration Name="{name}">{entries}<Value>0</Value></Enumeration>'
    nodes = genapi.NodeMap()
    nodes.load_xml_from_string(
        '<RegisterDescription xmlns="http://www.genicam.org/GenApi/Version_1_1" ModelName="M" VendorName="V" '
        'StandardNameSpace="None" SchemaMajorVersion="1" SchemaMinorVersion="1" SchemaSubMinorVersion="0" '
        'MajorVersion="1" MinorVersion="0" SubMinorVersion="0" ProductGuid="00000000-0000-0000-0000-000000000001" '
        f'VersionGuid="00000000-0000-0000-0000-000000000002">{features}</RegisterDescription>'
    )
    return nodes


@pytest.mark.parametrize("exposure", ["ExposureTime", "ExposureTimeAbs"])
def test_trigger_line_strobe_and_exposure_are_set_by_their_standard_names(exposure):
    nodes = node_map(exposure)
    configure(nodes, GenicamSettings("", trigger="line", strobe_line="Line2", exposure_s=0.0002))
    assert {name: getattr(nodes, name).value for name in CHOICES} == {name: pair[1] for name, pair in CHOICES.items()}
    assert getattr(nodes, exposure).value == pytest.approx(200)


def test_an_exposure_out_of_range_is_refused_with_the_range():
    with pytest.raises(DeviceError, match="20 to 100000"):
        configure(node_map("ExposureTime"), GenicamSettings("", exposure_s=0.5))
