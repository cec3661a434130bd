import { defineConfig } from "vitest/config";

// These need GDAL, minutes and about 15 GB of disk, so they run only on request.
export default defineConfig({ test: { include: ["test/large/*.large.ts"], testTimeout: 3_600_000 } });
