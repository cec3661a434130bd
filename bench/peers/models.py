"""The models of fotv-ogs and nltv in single-precision NumPy, for one periodic tile, as a researcher would write them."""
import numpy as np
from scipy import fft, ndimage, sparse, special


def spectrum_of(kernel, shape, centre=(0, 0)):
    plane = np.zeros(shape, np.float32)
    plane[:len(kernel), :len(kernel[0])] = kernel
    return fft.rfft2(np.roll(plane, np.negative(centre), (0, 1)))


def differences(taps, shape):
    """The transfer functions of one difference filter, down and across."""
    return np.stack([spectrum_of([[tap] for tap in taps], shape), spectrum_of([taps], shape)])


def gradient(image):
    return np.stack([image - np.roll(image, 1, axis) for axis in (0, 1)])


def gradient_adjoint(field):
    return sum(part - np.roll(part, -1, axis) for axis, part in enumerate(field))


def power(transfers):
    return (abs(transfers) ** 2).sum(0)


def smooth_fill(image, good):
    weights = good.astype(np.float32)
    mean = ndimage.gaussian_filter(image * weights, 1) / np.maximum(ndimage.gaussian_filter(weights, 1), 1e-6)
    return np.where(good, image, mean)


def fotv_ogs(observed, good, psf, noise, iterations=30):
    """ADMM on the gradient's group sparsity, the fractional gradient's 1-norm and the masked fit. Values are 0..1."""
    shape = observed.shape
    blur = spectrum_of(psf, shape, np.array(psf.shape) // 2)
    fractional = differences([(-1) ** k * special.binom(1.5, k) for k in range(12)], shape)
    group_weight, fractional_weight, fit_weight = 0.1, 0.05, 1 / (16 * noise ** 2)
    group_penalty, fractional_penalty, fit_penalty = 10, 1, fit_weight / 8
    system = (group_penalty * power(differences([1, -1], shape)) + fractional_penalty * power(fractional)
              + fit_penalty * abs(blur) ** 2)

    def group_sum(field):
        return 9 * ndimage.uniform_filter(field, (1, 3, 3))

    image = smooth_fill(observed, good)
    groups, fractions, fit = gradient(image), fft.irfft2(fractional * fft.rfft2(image), shape), image
    group_debt = fraction_debt = fit_debt = 0
    trust = (good * fit_weight).astype(np.float32)
    for _ in range(iterations):
        spectrum = (group_penalty * fft.rfft2(gradient_adjoint(groups - group_debt))
                    + fractional_penalty * (fractional.conj() * fft.rfft2(fractions - fraction_debt)).sum(0)
                    + fit_penalty * blur.conj() * fft.rfft2(fit - fit_debt)) / system
        image = fft.irfft2(spectrum, shape)

        wanted = gradient(image) + group_debt
        norms = np.sqrt(np.maximum(group_sum(groups ** 2), 0) + 1e-8)
        groups = wanted / (1 + group_weight / group_penalty * group_sum(1 / norms))
        group_debt = wanted - groups

        wanted = fft.irfft2(fractional * spectrum, shape) + fraction_debt
        fraction_debt = wanted.clip(-fractional_weight / fractional_penalty, fractional_weight / fractional_penalty)
        fractions = wanted - fraction_debt

        wanted = fft.irfft2(blur * spectrum, shape) + fit_debt
        fit = (trust * observed + fit_penalty * wanted) / (trust + fit_penalty)
        fit_debt = wanted - fit
    return image


def spline_sampler(dx, dy):
    """The sparse matrix that evaluates cubic B-spline coefficients at the displaced samples."""
    def taps(position, size):
        start = np.floor(position.ravel())
        t = (position.ravel() - start).astype(np.float32)
        weights = np.stack([(1 - t) ** 3, 3 * t ** 3 - 6 * t ** 2 + 4, -3 * t ** 3 + 3 * t ** 2 + 3 * t + 1, t ** 3], 1) / 6
        return (start.astype(np.int32)[:, None] + np.arange(-1, 3, dtype=np.int32)) % size, weights

    height, width = dx.shape
    (rows, down), (columns, across) = taps(np.arange(height)[:, None] + dy, height), taps(np.arange(width) + dx, width)
    indices = (rows[:, :, None] * width + columns[:, None]).ravel()
    weights = (down[:, :, None] * across[:, None]).ravel()
    return sparse.csr_matrix((weights, indices, np.arange(0, len(indices) + 1, 16)), (dx.size, dx.size))


def nltv(observed, dx, dy, psf, weight, guide_iterations=25, iterations=12):
    """Total variation for a guide, then non-local total variation on the guide's graph. Values are grey levels."""
    shape = observed.shape
    blur = spectrum_of(psf, shape, np.array(psf.shape) // 2).real
    to_spline = blur / spectrum_of(np.outer([1, 4, 1], [1, 4, 1]) / 36, shape, (1, 1)).real
    sampler = spline_sampler(dx, dy)

    def back_project(samples):
        return to_spline * fft.rfft2((sampler.T @ samples).reshape(shape))

    def fit(spectrum, penalty, pull):
        """Two preconditioned descent steps on the samples' misfit plus a quadratic penalty."""
        for _ in range(2):
            misfit = observed.ravel() - sampler @ fft.irfft2(to_spline * spectrum, shape).ravel()
            spectrum = spectrum + (back_project(misfit) + pull - penalty * spectrum) / (1.3 * blur ** 2 + penalty)
        return spectrum

    spectrum, field, debt = fft.rfft2(observed), gradient(observed), 0
    penalty = weight / 20
    roughness = penalty * power(differences([1, -1], shape))
    for _ in range(guide_iterations):
        spectrum = fit(spectrum, roughness, penalty * fft.rfft2(gradient_adjoint(field - debt)))
        image = fft.irfft2(spectrum, shape)
        wanted = gradient(image) + debt
        debt = wanted / np.maximum(np.hypot(*wanted) / 20, 1)
        field = wanted - debt

    shifts = [(down, across) for down in range(-2, 3) for across in range(-2, 3) if down or across]

    def neighbours(plane):
        return np.stack([np.roll(plane, shift, (0, 1)) for shift in shifts])

    distances = ndimage.uniform_filter((neighbours(image) - image) ** 2, (1, 3, 3))
    floors = np.float32([0.2 * (abs(down) + abs(across) == 1) for down, across in shifts])[:, None, None]
    links = np.sqrt(np.maximum(np.exp(-np.minimum(distances / 64, 30)), floors))

    def graph_adjoint(flows):
        flows = flows * links
        return sum(np.roll(flow, np.negative(shift), (0, 1)) for flow, shift in zip(flows, shifts)) - flows.sum(0)

    coupling, step = weight / 4, 0.5 / (links ** 2).sum(0).max()
    flows, debt = np.zeros_like(links), 0
    for _ in range(iterations):
        spectrum = fit(spectrum, coupling, coupling * fft.rfft2(image - debt))
        wanted = fft.irfft2(spectrum, shape) + debt
        for _ in range(3):
            image = wanted - 4 * graph_adjoint(flows)
            flows += step / 4 * links * (neighbours(image) - image)
            flows /= np.maximum(np.sqrt(np.einsum("kyx,kyx->yx", flows, flows)), 1)
        image = wanted - 4 * graph_adjoint(flows)
        debt = wanted - image
    return image
