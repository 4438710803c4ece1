// The functions of the rule language. NaN stands for undefined, and spreads through conditions too.
const FUNCTIONS = (() => {
  const test = (holds) => (a, b) => (Number.isNaN(a) || Number.isNaN(b) ? NaN : Number(holds(a, b)));
  const density = (x) => Math.exp(-0.5 * x * x) / Math.sqrt(2 * Math.PI);

  // A series near the middle, and Laplace's continued fraction in the tails.
  function normalCdf(x) {
    if (Math.abs(x) < 2.5) {
      let sum = x;
      for (let term = x, n = 3; n < 120; n += 2) sum += term *= (x * x) / n;
      return 0.5 + density(x) * sum;
    }
    let fraction = Math.abs(x);
    for (let n = 150; n > 0; n--) fraction = Math.abs(x) + n / fraction;
    return x < 0 ? density(x) / fraction : 1 - density(x) / fraction;
  }

  // Newton's method on the logarithm, which is concave and so cannot mislead it.
  function normalQuantile(p) {
    if (!(p > 0 && p < 1)) return NaN;
    if (p > 0.5) return -normalQuantile(1 - p);
    let x = -Math.sqrt(-2 * Math.log(2 * p));
    for (let n = 0; n < 30; n++) x -= (Math.log(normalCdf(x) / p) * normalCdf(x)) / density(x);
    return x;
  }

  // Stirling's series, after the recurrence has made the argument large.
  function gamma(x) {
    if (x <= 0 && Number.isInteger(x)) return NaN;
    if (x < 0.5) return Math.PI / (Math.sin(Math.PI * x) * gamma(1 - x));
    let product = 1;
    for (; x < 25; x++) product *= x;
    const series = 1 / (12 * x) - 1 / (360 * x ** 3) + 1 / (1260 * x ** 5) - 1 / (1680 * x ** 7);
    return (Math.sqrt(2 * Math.PI) * Math.exp((x - 0.5) * Math.log(x) - x + series)) / product;
  }

  const plain = "min max abs sqrt exp log log10 sin cos tan asin acos atan sinh cosh tanh floor".split(" ");
  return {
    ...Object.fromEntries(plain.map((name) => [name, Math[name]])),
    atan2: (a, b) => Math.atan2(a + 0, b + 0), // Adding zero turns -0 into 0, as in a spreadsheet.
    lt: test((a, b) => a < b),
    le: test((a, b) => a <= b),
    gt: test((a, b) => a > b),
    ge: test((a, b) => a >= b),
    eq: test((a, b) => a === b),
    ne: test((a, b) => a !== b),
    and: test((a, b) => a !== 0 && b !== 0),
    or: test((a, b) => a !== 0 || b !== 0),
    not: (a) => 1 - a,
    holds: (a) => Number(a === 1),
    if: (condition, a, b) => (condition === 1 ? a : condition === 0 ? b : NaN),
    pow: test((a, b) => a ** b),
    rank: (x, list) => list.filter((value) => value <= x).length || NaN,
    pick: (place, list) => list[place - 1] ?? NaN,
    gamma,
    normal_cdf: normalCdf,
    normal_quantile: normalQuantile,
  };
})();
