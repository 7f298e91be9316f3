// Finding genes by id, symbol, former symbol or annotation, among all those of the page.

import { ANNOTATIONS, FULL_NAMES, IDS, NAMES, PAGE } from "./data.js";
import { once, unpackTexts } from "./unpack.js";

const GENES = d3.range(IDS.length);

/** Only Ensembl's and RefSeq's ids have versions: AC000061.1 is a symbol. @param {string} name */
const plain = (name) => name.toLowerCase().replace(/^(ens[a-z]*\d+|[nx][mrp]_\d+)\.\d+$/, "$1");

/** @param {(gene: number) => string[]} namesOf */
function indexBy(namesOf) {
  /** @type {Map<string, number[]>} */
  const index = new Map();
  for (const gene of GENES) {
    for (const name of new Set(namesOf(gene).map(plain))) {
      if (name && !index.get(name)?.push(gene)) index.set(name, [gene]);
    }
  }
  return index;
}

// A protein group is also known by each of its members.
const byOwnName = once(() =>
  indexBy((gene) =>
    NAMES.map(({ at }) => String(at(gene))).flatMap((name) => [
      name,
      ...name.split(/\s*(?:;|\||\/\/\/)\s*/),
    ]),
  ),
);

const byOtherName = once(() => {
  const others = PAGE.genes.otherNames && unpackTexts(PAGE.genes.otherNames);
  const ids = ANNOTATIONS.filter(({ name }) => /entrez|(^|[^a-z]|gene)ids?$/i.test(name));
  return indexBy((gene) => [
    ...(others?.[gene].split(" ") ?? []),
    ...ids.flatMap(({ at }) => String(at(gene) || "").split(";")),
  ]);
});

const allText = once(() => {
  const columns = [...NAMES, ...(FULL_NAMES ? [FULL_NAMES] : []), ...ANNOTATIONS];
  const texts = columns.filter(({ numeric }) => !numeric);
  return GENES.map((gene) => texts.map(({ at }) => String(at(gene)).toLowerCase()).join("\n"));
});

/** The names in a list, as a spreadsheet, R or Python writes one. @param {string} query */
function namesIn(query) {
  const words = query.replace(/^c\((.*)\)$/, "$1").split(/[\s,;]+/);
  const bare = words.map((word) => word.replace(/^["'`‘’“”[{]+|["'`‘’“”\]}]+$/g, ""));
  return [...new Set(bare.filter(Boolean))];
}

/**
 * `named` genes have just that name, and `alike` ones only hold its letters. `absent` names fit no
 * gene, and `renamed` ones fit one that the study calls otherwise.
 * @param {string} query
 */
export function search(query) {
  const listed = namesIn(query);
  const phrase = listed.length === 1 ? listed[0] : query;
  const letters = phrase.toLowerCase();
  const alike = GENES.filter((gene) => allText()[gene].includes(letters));
  const names = alike.length ? [phrase] : listed;
  /** @type {{ named: number[], absent: string[], renamed: [string, number][] }} */
  const found = { named: [], absent: [], renamed: [] };
  for (const name of names) {
    const own = byOwnName().get(plain(name));
    const genes = own ?? byOtherName().get(plain(name));
    if (!genes) found.absent.push(name);
    else if (!own) found.renamed.push([name, genes[0]]);
    for (const gene of genes ?? []) found.named.push(gene);
  }
  return { ...found, alike, isList: names.length > 1 };
}
