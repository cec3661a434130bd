"""What a Python user would run instead of tilemend, file to COG on every core.

    run.py METHOD IN OUT [JITTER.csv]
"""
import os
import sys

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # dask brings the threads
sys.dont_write_bytecode = True

import dask.array
import numpy as np
import rasterio
from skimage import restoration

import models

TOP = np.iinfo(np.uint16).max
GREY = 100  # counts for each grey level of the benchmark's scene
NOISE = 60 / GREY

taps = np.exp(-0.5 * (np.arange(-4, 5) / 1.2) ** 2)
PSF = (np.outer(taps, taps) / taps.sum() ** 2).astype(np.float32)


def impulses(tile):
    return (tile == 0) | (tile == TOP)


METHODS = {
    "richardson-lucy": lambda tile: restoration.richardson_lucy(tile, PSF, 30, clip=False),
    "biharmonic": lambda tile: restoration.inpaint_biharmonic(tile, impulses(tile)),
    "fotv": lambda tile: 255 * GREY * models.fotv_ogs(tile / (255 * GREY), ~impulses(tile), PSF, NOISE / 255),
    "nltv": lambda tile, dx, dy: GREY * models.nltv(tile / GREY, dx, dy, PSF, weight=0.03),
}


def main(method, source, target, jitter=None):
    with rasterio.open(source) as scene:
        planes, profile = [scene.read(1, out_dtype="float32")], scene.meta
    if jitter:
        table = np.genfromtxt(jitter, delimiter=",", names=True, dtype="float32")
        planes += [np.broadcast_to(table[axis][:, None], planes[0].shape) for axis in ("dx", "dy")]
    # With its margins a tile is 504 pixels, a size that SciPy transforms quickly.
    tiles = [dask.array.from_array(plane, chunks=480) for plane in planes]
    restored = dask.array.map_overlap(METHODS[method], *tiles, depth=12, boundary="reflect", meta=planes[0][:0, :0])
    profile.update(driver="COG", compress="deflate", predictor="yes", resampling="average", num_threads="all_cpus")
    with rasterio.open(target, "w", **profile) as output:
        output.write(restored.compute().clip(0, TOP).round().astype(np.uint16), 1)


main(*sys.argv[1:])
