/** What `readBlock` gives in place of a length. The build gives the driver these numbers. */
export const enum Status {
  Damaged = 0,
  CutShort = -1,
}
