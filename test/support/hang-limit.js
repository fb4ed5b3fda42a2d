/** When a test, or a process that it runs, is taken to hang. Generous, because tests check results and never speed. */
export const HANG_LIMIT_MS = Number(process.env.ARSD_TEST_TIMEOUT_MS ?? 600_000);
