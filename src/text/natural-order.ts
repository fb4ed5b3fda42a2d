/** By code unit, but with runs of digits as numbers: 2 comes before 10. It is the same in every locale. */
export function compareNaturally(a: string, b: string): number {
  const [first, second] = [a, b].map((name) => name.replace(/\d+/g, (digits) => digits.padStart(20, '0')));
  return first === second ? compare(a, b) : compare(first, second);
}

const compare = (a: string, b: string): number => Number(a > b) - Number(a < b);
