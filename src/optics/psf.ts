/** Weights that sum to 1, row by row, applied as a convolution and centred at index `size >> 1`. */
export interface KernelPsf {
  readonly kind: "kernel";
  readonly width: number;
  readonly height: number;
  readonly weights: readonly number[];
}

/** A symmetric blur that is defined by its transfer function: sampling it in space would alias. */
export type SpectralPsf = { readonly kind: "mtf"; readonly nyquist: number } | { readonly kind: "spot5" };

/** A blur, as plain data that a job can store. */
export type Psf = KernelPsf | SpectralPsf;

const sinc = (x: number): number => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));

/** The transfer function at a frequency in cycles a pixel, each from -0.5 to 0.5. */
export function gainAt(psf: SpectralPsf, fx: number, fy: number): number {
  if (psf.kind === "mtf") return psf.nyquist ** (4 * (fx * fx + fy * fy));
  const optics = Math.exp(-4 * Math.PI * (0.14 * Math.abs(fx) + 0.58 * Math.hypot(fx, fy)));
  return optics * sinc(2 * fx) * sinc(2 * fy) * sinc(fx);
}

/** How far the blur reaches, in pixels. */
export function psfRadius(psf: Psf): number {
  if (psf.kind === "kernel") return Math.max(psf.width, psf.height) >> 1;
  if (psf.kind === "spot5") return 6;
  return Math.max(Math.ceil((3 * Math.sqrt(-2 * Math.log(psf.nyquist))) / Math.PI), 2);
}
