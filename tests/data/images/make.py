"""Saves one small picture in each format, with other people's encoders, and prints what their
metrics give. It needs numpy, pillow, tifffile, OpenEXR, scikit-image and flip-evaluator."""

import struct
from pathlib import Path

import flip_evaluator
import numpy as np
import OpenEXR
import tifffile
from PIL import Image
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

HERE = Path(__file__).parent
WIDTH, HEIGHT = 5, 3


def exr(name, channels):
    header = {"compression": OpenEXR.ZIP_COMPRESSION, "type": OpenEXR.scanlineimage}
    channels = {key: np.ascontiguousarray(values) for key, values in channels.items()}
    OpenEXR.File(header, channels).write(str(HERE / name))


def dds(name, dxgi_format, levels):
    header = struct.pack("<7I44x", 124, 0x21007, HEIGHT, WIDTH, 0, 0, len(levels))
    header += struct.pack("<2I4s20x", 32, 4, b"DX10") + struct.pack("<I16x", 0x401008)
    header += struct.pack("<5I", dxgi_format, 3, 0, 1, 0)
    (HERE / name).write_bytes(b"DDS " + header + b"".join(it.tobytes() for it in levels))


def ktx2(name, vulkan_format, pixels):
    descriptor = struct.pack("<2I2H16x", 28, 0, 2, 24)
    header = b"\xabKTX 20\xbb\r\n\x1a\n"
    header += struct.pack("<9I", vulkan_format, pixels.itemsize, WIDTH, HEIGHT, 0, 0, 1, 1, 0)
    header += struct.pack("<4I2Q3Q", 104, 28, 0, 0, 0, 0, 144, pixels.nbytes, pixels.nbytes)
    (HERE / name).write_bytes((header + descriptor).ljust(144, b"\0") + pixels.tobytes())


# The files of one stem hold the same values.
rgba = np.random.default_rng(1).integers(0, 256, (HEIGHT, WIDTH, 4), np.uint8)
rgb, unit = rgba[..., :3], rgba.astype(np.float32) / 255
for extension in ("png", "tga", "tif", "dds"):
    Image.fromarray(rgba).save(HERE / f"rgba.{extension}")
for extension in ("png", "bmp", "ppm"):
    Image.fromarray(rgb).save(HERE / f"rgb.{extension}")
Image.fromarray(rgb).save(HERE / "rgb.rle.tga", rle=True)
(HERE / "rgb.pfm").write_bytes(b"PF\n5 3\n1.0\n" + unit[::-1, :, :3].astype(">f4").tobytes())
tifffile.imwrite(HERE / "rgb.planar.tif", rgb.transpose(2, 0, 1), photometric="rgb", planarconfig=2)
tifffile.imwrite(HERE / "rgba.float.tiff", unit, photometric="rgb", compression="zlib")
np.save(HERE / "rgba.codes.npy", rgba)
np.savez_compressed(HERE / "rgba.doubles.npz", rgba / 255)
exr("rgba.exr", {"RGBA": unit, "Z": unit[..., 0], "id": rgba[..., 0].astype(np.uint32)})
dds("rgba.mips.dds", 87, [rgba[..., [2, 1, 0, 3]], rgba[:1, :2], rgba[:1, :1]])
ktx2("rgba.ktx2", 91, rgba.astype("<u2") * 257)

indices = Image.fromarray(np.arange(WIDTH * HEIGHT, dtype=np.uint8).reshape(HEIGHT, WIDTH))
indices.putpalette(rgb.tobytes())
indices.save(HERE / "rgba.palette.png", transparency=rgba[..., 3].tobytes())

deep = rgba[..., 0].astype(np.uint16) * 256 + rgba[..., 1]
for extension in ("png", "pgm", "tif"):
    Image.fromarray(deep).save(HERE / f"deep.{extension}")
Image.fromarray(deep.astype(np.float32) / 65535).save(HERE / "deep.pfm")
Image.fromarray(rgba[..., :2].copy()).save(HERE / "greyalpha.png")
Image.fromarray(rgba[..., :2].copy()).save(HERE / "greyalpha.dds")
Image.fromarray(rgba[..., :2].copy()).save(HERE / "greyalpha.tif")
(HERE / "tenbit.pgm").write_bytes(b"P5 5 3 1023\n" + (deep >> 6).astype(">u2").tobytes())
np.save(HERE / "tenbit.npy", (deep >> 6) / 1023)

# Sixteenths up to 16, which both a half and a shared exponent hold exactly.
bright = rgb.astype(np.float16) / 16
exr("bright.exr", {"RGB": bright})
ktx2("bright.ktx2", 90, bright)
rgbe = np.dstack([rgb, np.full((HEIGHT, WIDTH), 132, np.uint8)]).tobytes()
(HERE / "bright.hdr").write_bytes(b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 3 +X 5\n" + rgbe)

Image.new("L", (16, 16), 128).save(HERE / "flat.jpg")
Image.new("L", (16, 16), 128).save(HERE / "flat.png")

y, x = np.mgrid[:40, :56]
waves = np.dstack([np.sin(x / 3 + k) * np.cos(y / (2 + k)) * 0.45 + 0.5 for k in range(3)])
noisy = (
    waves + np.random.default_rng(2).normal(0, 0.04, waves.shape) + (x > 40)[..., None] * 0.1
).clip(0, 1)
a, b = ((it * 255).round().astype(np.uint8) for it in (waves, noisy))
Image.fromarray(a).save(HERE / "waves.png")
Image.fromarray(b).save(HERE / "noisy.png")
window = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
print("psnr", peak_signal_noise_ratio(a, b))
print("ssim", structural_similarity(a, b, channel_axis=2, **window))
a, b = (it.astype(np.float32) / 255 for it in (a, b))
print("flip", flip_evaluator.evaluate(a, b, "LDR")[1])
print("hdr flip", flip_evaluator.evaluate(a**6 * 50, b**6 * 50, "HDR")[1:])
