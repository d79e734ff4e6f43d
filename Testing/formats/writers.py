"""Writes an image in each format, by code that shares nothing with the readers."""

import h5py
import nibabel
import numpy as np
import pydicom
import SimpleITK as sitk
from scipy.io import netcdf_file

from Testing.support import array

UID_ROOT = "1.2.826.0.1.3680043.2.1125"


def affine_of(image):
    """Index to RAS, as nibabel has it."""
    affine = np.eye(4)
    affine[:3, :3] = np.reshape(image.GetDirection(), (3, 3)) * image.GetSpacing()
    affine[:3, 3] = image.GetOrigin()
    return np.diag([-1, -1, 1, 1]) @ affine


def with_nibabel(kind):
    return lambda image, path: nibabel.save(kind(array(image).T, affine_of(image)), path)


def with_itk(image, path, compress=False):
    sitk.WriteImage(image, str(path), compress)


def _minc_axes(image):
    """Name, length and attributes of each axis, slowest first."""
    affine = affine_of(image)
    cosines = affine[:3, :3] / image.GetSpacing()
    starts = np.linalg.solve(cosines, affine[:3, 3])
    for axis in (2, 1, 0):
        world = np.abs(cosines[:, axis]).argmax()
        sign = np.sign(cosines[world, axis])
        attributes = {
            "step": np.float64(sign * image.GetSpacing()[axis]),
            "start": np.float64(sign * starts[axis]),
            "direction_cosines": sign * cosines[:, axis],
            "spacing": b"regular__",
        }
        yield f"{'xyz'[world]}space", image.GetSize()[axis], attributes


def write_minc1(image, path):
    axes = list(_minc_axes(image))
    with netcdf_file(path, "w") as file:
        for name, length, attributes in axes:
            file.createDimension(name, length)
            variable = file.createVariable(name, "d", (name,))
            variable[:] = 0
            for key, value in attributes.items():
                setattr(variable, key, value)
        file.createVariable("image", "f", [name for name, *_ in axes])[:] = array(image)
        for name in ("image-min", "image-max"):
            file.createVariable(name, "d", (axes[0][0],))[:] = 0


def write_minc2(image, path):
    axes = list(_minc_axes(image))
    with h5py.File(path, "w") as file:
        for name, length, attributes in axes:
            dimension = file.create_dataset(f"minc-2.0/dimensions/{name}", data=0)
            dimension.attrs.update(
                attributes | {"length": length, "spacing": np.bytes_("regular__")}
            )
        group = file.create_group("minc-2.0/image/0")
        voxels = group.create_dataset("image", data=array(image).astype(np.float32))
        voxels.attrs["dimorder"] = np.bytes_(",".join(name for name, *_ in axes))
        group["image-min"], group["image-max"] = 0.0, 1.0


def write_dicom(image, folder, series=1, description="t1_mprage", time_point=1):
    """One file per slice, under names that say nothing of their order. Returns them in order."""
    folder.mkdir(parents=True, exist_ok=True)
    image = sitk.Cast(image, sitk.sitkInt16)
    direction = np.reshape(image.GetDirection(), (3, 3))
    names = np.random.default_rng(series).permutation(image.GetDepth())
    writer = sitk.ImageFileWriter()
    writer.SetImageIO("GDCMImageIO")
    writer.KeepOriginalImageUIDOn()
    paths = []
    for k, name in enumerate(names):
        plane = image[:, :, k]
        tags = {
            "0008|0016": "1.2.840.10008.5.1.4.1.1.4",
            "0008|0018": f"{UID_ROOT}.{series}.{time_point}.{k + 1}",
            "0008|0060": "MR",
            "0008|103e": description,
            "0020|000d": UID_ROOT,
            "0020|000e": f"{UID_ROOT}.{series}",
            "0020|0011": series,
            "0020|0013": name,
            "0020|0032": "\\".join(
                f"{mm:.4f}" for mm in image.TransformIndexToPhysicalPoint((0, 0, k))
            ),
            "0020|0037": "\\".join(f"{cosine:.7f}" for cosine in direction.T[:2].ravel()),
            "0020|0100": time_point,
        }
        for tag, value in tags.items():
            plane.SetMetaData(tag, str(value))
        paths.append(folder / f"IM{series}{time_point}{name:04}")
        writer.SetFileName(str(paths[-1]))
        writer.Execute(plane)
    return paths


def compress_dicom(path, codec):
    """Replace a file's pixels by ITK's lossless JPEG or JPEG 2000 of them."""
    file = pydicom.dcmread(path)
    streams = []
    for plane in file.pixel_array.reshape(-1, file.Rows, file.Columns):
        writer = sitk.ImageFileWriter()
        writer.SetImageIO("GDCMImageIO")
        writer.SetFileName(str(path))
        writer.SetUseCompression(True)
        writer.SetCompressor(codec)
        writer.Execute(sitk.GetImageFromArray(plane))
        packed = pydicom.dcmread(path)
        table_length = int.from_bytes(packed.PixelData[4:8], "little")
        streams.append(packed.PixelData[16 + table_length :])
    file.file_meta.TransferSyntaxUID = packed.file_meta.TransferSyntaxUID
    file.PixelData = pydicom.encaps.encapsulate(streams)
    file["PixelData"].VR, file["PixelData"].is_undefined_length = "OB", True
    file.save_as(path)
    return path


def write_afni(image, path):
    def attribute(kind, name, values):
        text = " ".join(map(str, values))
        return f"\ntype = {kind}-attribute\nname = {name}\ncount = {len(values)}\n {text}\n"

    lps = np.diag([-1, -1, 1, 1]) @ affine_of(image)
    path.with_suffix(".HEAD").write_text(
        attribute("integer", "DATASET_RANK", [3, 1])
        + attribute("integer", "DATASET_DIMENSIONS", image.GetSize())
        + attribute("integer", "BRICK_TYPES", [1])
        + attribute("float", "DELTA", image.GetSpacing())
        + attribute("float", "IJK_TO_DICOM_REAL", lps[:3].ravel().tolist())
        + "\ntype = string-attribute\nname = BYTEORDER_STRING\ncount = 10\n'LSB_FIRST~\n"
    )
    array(image).astype("<i2").tofile(path.with_suffix(".BRIK"))


def write_par_rec(volumes, path, slope=1.0):
    """Transverse slices of 2 × 3 × 4 mm. `volumes` maps Philips' image type to (k, j, i) voxels."""
    depth, rows, columns = next(iter(volumes.values())).shape
    general = {
        "Patient name": "José",
        "Max. number of cardiac phases": 1,
        "Max. number of echoes": 1,
        "Max. number of slices/locations": depth,
        "Max. number of dynamics": 1,
        "Repetition time [ms]": 8,
        "Angulation midslice(ap,fh,rl)[degr]": "0 0 0",
        "Off Centre midslice(ap,fh,rl) [mm]": "0 0 0",
        "Dynamic scan      <0=no 1=yes> ?": 0,
        "Diffusion         <0=no 1=yes> ?": 0,
    }
    lines = ["# === DATA DESCRIPTION FILE ===", "# CLINICAL TRYOUT  Research image export tool  V4"]
    lines += [*(f".    {key} :   {value}" for key, value in general.items()), "#"]
    planes = []
    for k in range(depth):
        for kind, voxels in volumes.items():
            place = f"0 0 0  0 {4 * k - 2 * (depth - 1)} 0  4 0  0 1 0 2  2 3"
            lines.append(
                f"{k + 1} 1 1 1 {kind} 2 {len(planes)} 16 100 {columns} {rows} 0 {slope} 1 1 1 "
                f"{place} 3 0 0 0 1 8 0 0 0 1 0"
            )
            planes.append(voxels[k])
    path.with_suffix(".PAR").write_bytes("\r\n".join([*lines, ""]).encode("cp1252"))
    np.array(planes, "<u2").tofile(path.with_suffix(".REC"))


# Every format that records orientation, by a file name for it.
WRITERS = {
    "one.nii": with_itk,
    "one.nii.gz": with_nibabel(nibabel.Nifti1Image),
    "two.nii": with_nibabel(nibabel.Nifti2Image),
    "two.nii.gz": with_nibabel(nibabel.Nifti2Image),
    "pair.hdr": with_nibabel(nibabel.Nifti1Pair),
    "spm.img": with_nibabel(nibabel.Spm2AnalyzeImage),
    "raw.nrrd": with_itk,
    "packed.nrrd": lambda image, path: with_itk(image, path, True),
    "detached.nhdr": with_itk,
    "raw.mha": with_itk,
    "packed.mha": lambda image, path: with_itk(image, path, True),
    "detached.mhd": with_itk,
    "freesurfer.mgz": with_nibabel(nibabel.MGHImage),
    "freesurfer.mgh": with_nibabel(nibabel.MGHImage),
    "one.mnc": write_minc1,
    "two.mnc": write_minc2,
    "afni+orig.HEAD": write_afni,
    "dicom": write_dicom,
}
