/** What a call reports. The build gives the driver these numbers. */
export const enum Status {
  NeedsInput,
  OutputIsFull,
  BadOffset,
}
