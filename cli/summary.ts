import type { JobSummary } from "../workers/job/summary.js";
import { plural } from "./terminal.js";

const MOST_BANDS_SHOWN = 8;

/** The solver, why it was chosen, and what was settled for the first bands. */
export function describeJob({ solver, reason, width, height, bands }: JobSummary): string[] {
  const figures = bands.slice(0, MOST_BANDS_SHOWN).flatMap(({ band, ...settled }) => {
    const listed = Object.entries(settled).map(([name, value]) => `${name} ${Number(value.toPrecision(3))}`);
    return listed.length > 0 ? [`  band ${band}: ${listed.join(", ")}`] : [];
  });
  return [
    `${width} × ${height} pixels, ${plural(bands.length, "band")}, solver ${solver}.${reason ? ` ${reason}` : ""}`,
    ...figures,
    ...(figures.length > 0 && bands.length > MOST_BANDS_SHOWN ? ["  (--json lists every band)"] : []),
  ];
}
