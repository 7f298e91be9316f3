// The little linear algebra that the page needs, on plain arrays.

/** @param {number[]} a @param {number[]} b */
function dot(a, b) {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

/** Add `times` b to a, in place. @param {number[]} a @param {number} times @param {number[]} b */
function addTo(a, times, b) {
  for (let i = 0; i < a.length; i++) a[i] += times * b[i];
}

/** @param {number[]} values */
export function centred(values) {
  const mean = d3.mean(values) ?? 0;
  return values.map((value) => value - mean);
}

/**
 * Gram and Schmidt's method. Each `unit` is what a column adds to those before it, and `shape` is
 * the same combination of the removed columns alone. A column that adds nothing is left out.
 * @param {number[][]} kept @param {number[][]} removed
 */
function orthogonalised(kept, removed) {
  /** @type {{ unit: number[], shape: number[], isRemoved: boolean }[]} */
  const basis = [];
  [...kept, ...removed].forEach((column, at) => {
    const unit = [...column];
    const shape = column.map((value) => (at < kept.length ? 0 : value));
    for (const earlier of basis) {
      const share = dot(unit, earlier.unit);
      addTo(unit, -share, earlier.unit);
      addTo(shape, -share, earlier.shape);
    }
    const length = Math.sqrt(dot(unit, unit));
    if (length <= 1e-8 * Math.sqrt(dot(column, column))) return;
    const scaled = (/** @type {number[]} */ values) => values.map((value) => value / length);
    basis.push({ unit: scaled(unit), shape: scaled(shape), isRemoved: at >= kept.length });
  });
  return basis;
}

/**
 * A function that fits a gene on both lists of columns by least squares, and subtracts the part of
 * the `removed` ones. Where they cannot be told from the kept ones, as patients within groups, it
 * leaves the differences among the kept ones as they are.
 * @param {number[][]} kept @param {number[][]} removed
 */
export function remover(kept, removed) {
  const prepare = (/** @type {number[]} */ seen) => {
    const among = (/** @type {number[][]} */ columns) =>
      columns.map((column) => centred(seen.map((i) => column[i])));
    const own = orthogonalised(among(kept), among(removed)).filter((each) => each.isRemoved);
    const isConfounded = own.length < orthogonalised([], among(removed)).length;
    return own.map(({ unit, shape }) => ({ unit, shape: isConfounded ? unit : shape }));
  };
  /** @type {Map<string, ReturnType<typeof prepare>>} */
  const byGaps = new Map();
  return (/** @type {number[]} */ values) => {
    const seen = d3.range(values.length).filter((i) => !Number.isNaN(values[i]));
    const key = seen.length === values.length ? "all" : seen.join();
    const basis = byGaps.get(key) ?? prepare(seen);
    byGaps.set(key, basis);
    const given = seen.map((i) => values[i]);
    const rest = [...given];
    for (const { unit, shape } of basis) addTo(rest, -dot(unit, given), shape);
    const all = [...values];
    seen.forEach((i, place) => (all[i] = rest[place]));
    return all;
  };
}

/** The first two principal components of centred genes, by power iteration. */
export function principalComponents(/** @type {number[][]} */ genes) {
  const total = d3.sum(genes, (gene) => dot(gene, gene)) || 1;
  /** @type {{ unit: number[], size: number }[]} */
  const found = [];
  for (const start of [1, 2]) {
    let [unit, size] = [genes[0].map((_, i) => Math.sin(start + i * i)), 0];
    for (let step = 0, moved = 1; step < 300 && moved > 1e-12; step++) {
      const next = unit.map(() => 0);
      for (const gene of genes) addTo(next, dot(gene, unit), gene);
      for (const earlier of found) addTo(next, -dot(next, earlier.unit), earlier.unit);
      size = Math.sqrt(dot(next, next));
      moved = step ? 1 - dot(next, unit) / size : 1;
      unit = next.map((value) => value / (size || 1));
    }
    found.push({ unit, size });
  }
  return found.map(({ unit, size }) => {
    // The sign is arbitrary, so the farthest sample sets it, as in Python.
    const scale = Math.sqrt(size) * Math.sign(d3.greatest(unit, (each) => Math.abs(each)) ?? 1);
    return { scores: unit.map((value) => scale * value), share: size / total };
  });
}
