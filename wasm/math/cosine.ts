/**
 * cos(π × halfTurns), for building tables. A series of our own, because the library's cosine brings
 * kilobytes of code for huge arguments.
 */
export function cosPi(halfTurns: f64): f64 {
  const TERMS = 15;
  const angle = Math.PI * (halfTurns - 2 * nearest(halfTurns / 2));
  let sum: f64 = 1;
  for (let n = 2 * TERMS; n > 0; n -= 2) sum = 1 - (sum * angle * angle) / <f64>(n * (n - 1));
  return sum;
}

/** sin(π × halfTurns). */
export function sinPi(halfTurns: f64): f64 {
  return cosPi(halfTurns - 0.5);
}
