// What Python writes into the page (see _page_data.py), and the libraries that the page holds.

declare const d3: typeof import("d3-array") &
  typeof import("d3-scale") &
  typeof import("d3-interpolate");
declare const fflate: { unzlibSync(bytes: Uint8Array): Uint8Array };

type Numbers = Float64Array | Float32Array | Uint32Array | Uint16Array | Uint8Array;

/** An array, compressed by _packing.py. */
interface Packed {
  kind: "u1" | "u2" | "u4" | "f4" | "f8" | "decimal" | "text";
  bytes: string;
}

interface PackedColumn {
  name: string;
  cells: Packed;
  /** The order of its levels, where a sample sheet gives one. */
  order?: string[];
}

/** A column of a table. `show` is how a cell reads, if that is not its plain value. */
interface Column {
  name: string;
  numeric: boolean;
  at(row: number): number | string;
  show?(row: number): string;
  order?: string[];
  /** Whether a narrow screen does without it. */
  isWide?: boolean;
}

/** Part of a figure that Python has worked out; see lemmapy/_charts. */
interface PackedSeries {
  kind: "dots" | "line" | "bars" | "band" | "columns";
  name: string;
  colour: string;
  dashed: boolean;
  x: Packed;
  y: Packed;
  upper: Packed | null;
  labels: string[];
}

interface PackedChart {
  title: string;
  caption: string;
  xTitle: string;
  yTitle: string;
  xNames: string[];
  isRoot: boolean;
  series: PackedSeries[];
}

interface PackedStudy {
  sheet: PackedColumn[];
  genes: Packed;
  low: Packed;
  step: Packed;
  steps: Packed;
  variable: Packed;
}

interface Estimates {
  /** An unchanged gene lies within this distance of no change. */
  bound: number | null;
  distribution: PackedChart | null;
  /** Calls against sample size, at each of several FDRs. */
  plans: { fdr: number; chart: PackedChart }[];
}

interface PackedComparison {
  name: string;
  title: string;
  direction: string;
  logBase: number;
  joint: boolean;
  nGenes: number;
  nTested: number;
  nWarnings: number;
  /** The page holds every gene whose q-value is below this; null if it holds them all. */
  wholeBelow: number | null;
  /** Of each row, strongest first: its gene, and 0 if untested, 1 if down or 2 if up. */
  genes: Packed;
  sides: Packed;
  columns: PackedColumn[];
  estimates: Estimates | null;
  checks: PackedChart[];
  sets: { places: Packed; columns: PackedColumn[] } | null;
  samples: string[];
  groups: string[];
  groupName: string;
  levels: string[];
  limit: number | null;
  components: PackedColumn[];
  factors: PackedColumn[];
  study: number | null;
  /** Places among the columns of the study's sheet. */
  roles: { model: number[]; pair: number | null; traits: number[]; tested: number[] } | null;
}

/** Genes that several comparisons share, or that are specific to one. */
interface PackedFinding {
  /** The name under which the headline counts it, if that does. */
  kind: "shared" | "half" | "opposite" | "specific" | "";
  title: string;
  /** What its comparisons have in common, if it is not among them all. */
  group: string;
  among: number[];
  /** The comparison to which the genes are specific. */
  own: number | null;
  genes: Packed;
  columns: PackedColumn[];
}

interface PageData {
  feature: string;
  /** Expression or abundance. */
  level: string;
  fdr: number;
  fdrSteps: number[];
  largestFdr: number;
  /** Counts are exact for a threshold of up to so many significant digits. */
  digits: number;
  meanings: Record<string, string>;
  methods: { text: string; percentSlot: string; shareSlot: string; callsSlot: string };
  genes: {
    ids: PackedColumn;
    symbols: PackedColumn | null;
    fullNames: PackedColumn | null;
    otherNames: Packed | null;
    annotations: PackedColumn[];
    isWhole: boolean;
  };
  sets: { ids: Packed; titles: Packed; columns: PackedColumn[]; gaps: Packed; sizes: Packed };
  comparisons: PackedComparison[];
  studies: PackedStudy[];
  findings: PackedFinding[];
  replication: { fdr: number; text: string }[];
}

/** How a point is drawn. `shape` gives a path about the point, for a radius. */
interface Style {
  colour: string;
  shape?: (radius: number) => string;
  isOpen?: boolean;
}

/** A way to tell samples apart: groups with their `levels`, or else the numbers of a trait. */
interface Variable {
  name: string;
  /** Each sample's value, as text. */
  texts: string[];
  /** Each sample's number, or the place of its level. */
  numbers: number[];
  levels: string[] | null;
  inModel?: boolean;
  isTested?: boolean;
  isPair?: boolean;
  isHidden?: boolean;
}
