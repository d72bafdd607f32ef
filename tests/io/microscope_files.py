"""Small CZI, LIF and ND2 files of (time, channel, z, y, x) 16-bit voxels, sized in µm."""

import struct

import numpy as np


def write_czi(path, voxels, size):
    from pylibCZIrw.czi import create_czi

    with create_czi(str(path), exist_ok=True) as czi:
        for index in np.ndindex(voxels.shape[:3]):
            czi.write(voxels[index][..., None], plane=dict(zip("TCZ", index, strict=True)))
        czi.write_metadata(**{f"scale_{a}": s * 1e-6 for a, s in zip("xyz", size, strict=True)})
    return path


def write_lif(path, voxels, size):
    """A snapshot, and then the stack."""
    images = {"snapshot": voxels[:1, :1, :1], "stack": voxels}
    elements = "".join(_lif_element(name, array, size) for name, array in images.items())
    xml = (
        '<LMSDataContainerHeader Version="2"><Element Name="project">'
        f"<Children>{elements}</Children></Element></LMSDataContainerHeader>"
    )
    content = struct.pack("<IIBI", 0x70, 2 * len(xml) + 5, 0x2A, len(xml)) + xml.encode("utf-16-le")
    for name, array in images.items():
        head = 0x70, 2 * len(name) + 14, 0x2A, array.nbytes, 0x2A, len(name)
        content += struct.pack("<IIBQBI", *head) + name.encode("utf-16-le") + array.tobytes()
    path.write_bytes(content)
    return path


def _lif_element(name, voxels, size):
    strides = [voxels.itemsize * int(np.prod(voxels.shape[i + 1 :])) for i in range(5)]
    channels = "".join(
        '<ChannelDescription DataType="0" ChannelTag="0" Resolution="16" Min="0" Max="65535" '
        'NameOfMeasuredQuantity="" Unit="" LUTName="Gray" IsLUTInverted="0" BitInc="0" '
        f'BytesInc="{i * strides[1]}"/>'
        for i in range(voxels.shape[1])
    )
    dimensions = "".join(
        f'<DimensionDescription DimID="{code}" NumberOfElements="{voxels.shape[axis]}" Origin="0" '
        f'Length="{(voxels.shape[axis] - 1) * step * 1e-6}" Unit="m" BitInc="0" '
        f'BytesInc="{strides[axis]}"/>'
        for code, axis, step in zip((1, 2, 3, 4), (4, 3, 2, 0), (*size, 1), strict=True)
        if voxels.shape[axis] > 1
    )
    return (
        f'<Element Name="{name}"><Data><Image><ImageDescription><Channels>{channels}</Channels>'
        f"<Dimensions>{dimensions}</Dimensions></ImageDescription></Image></Data>"
        f'<Memory Size="{voxels.nbytes}" MemoryBlockID="{name}"/><Children/></Element>'
    )


def write_nd2(path, voxels, size):
    """Its pixels are square, and it is of one time point."""
    _, channels, slices, height, width = voxels.shape
    attributes = {"uiWidth": width, "uiHeight": height, "uiWidthBytes": 2 * width * channels}
    attributes |= {"uiComp": channels, "uiBpcInMemory": 16, "uiBpcSignificant": 16}
    plane = {"pFluorescentProbe": {"m_ExcitationSpectrum": {"m_uiCount": 0}}}
    planes = {"uiCount": channels, "sPlaneNew": {f"a{i}": plane for i in range(channels)}}
    picture = {"bCalibrated": True, "dCalibration": size[0], "sPicturePlanes": planes}
    loop = {"eType": 4, "uLoopPars": {"uiCount": slices, "dZStep": size[2]}}
    attributes |= {"uiSequenceCount": slices}
    chunks = {
        b"ImageAttributesLV!": _nd2_value("SLxImageAttributes", attributes),
        b"ImageMetadataSeqLV|0!": _nd2_value("SLxPictureMetadata", picture),
        b"ImageMetadataLV!": _nd2_value("SLxExperiment", loop),
    }
    for z in range(slices):
        chunks[b"ImageDataSeq|%d!" % z] = bytes(8) + np.moveaxis(voxels[0, :, z], 0, 2).tobytes()
    content = _nd2_chunk(b"ND2 FILE SIGNATURE CHUNK NAME01!", b"Ver3.0".ljust(64, b"\0"), 32)
    listing, end = b"", b"ND2 CHUNK MAP SIGNATURE 0000001!"
    for name, data in chunks.items():
        listing += name + struct.pack("<QQ", len(content), len(data))
        content += _nd2_chunk(name, data, 4072)
    listing += end + struct.pack("<Q", len(content))
    path.write_bytes(content + _nd2_chunk(b"ND2 FILEMAP SIGNATURE NAME 0001!", listing, 32))
    return path


def _nd2_chunk(name, data, room):
    return struct.pack("<IIQ", 0x0ABECEDA, room, len(data)) + name.ljust(room, b"\0") + data


def _nd2_value(name, value):
    code, form = {bool: (1, "?"), int: (3, "<I"), float: (6, "<d"), dict: (11, "")}[type(value)]
    head = bytes([code, len(name) + 1]) + f"{name}\0".encode("utf-16-le")
    if form:
        return head + struct.pack(form, value)
    items = b"".join(_nd2_value(*item) for item in value.items())
    sizes = struct.pack("<IQ", len(value), len(head) + 12 + len(items))
    return head + sizes + items + bytes(8 * len(value))
