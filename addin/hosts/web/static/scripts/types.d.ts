// What Python and the page say to each other. See catalogue.py and browser/requests.py.

export type Cell = string | number | boolean | null;
export type Options = Record<string, string>;

/** Text is a bundled table's name, or a value as it was typed. */
export type Source = string | Labelled;
export type Labelled = { label: string } & (
  | { path: string; bytes: Uint8Array }
  | { rows: Cell[][]; address?: string }
  | Call
);
export interface Call {
  name: string;
  arguments: Source[];
  options: Options;
}

export interface Field {
  name: string;
  help: string;
  choices: string[];
  isOpen: boolean;
  default: string;
}
export interface Argument {
  name: string;
  help: string;
  optional: boolean;
  isTable: boolean;
  choices: string[];
}
export interface Form {
  name: string;
  category: string;
  summary: string;
  details: string[];
  arguments: Argument[];
  options: Field[];
  common: string[];
  picksGroups: boolean;
  example: Call | null;
}
export interface Plan {
  pyodide: string;
  parts: Record<string, string>;
  first: string[];
  expected: object;
}
export interface Catalogue {
  functions: Form[];
  reports: Form[];
  reading: Field[];
  tables: Record<string, string[]>;
  samples: Record<string, string>;
  prefix: string;
  plan: Plan;
}

export interface Note {
  text: string;
  severity: "remark" | "caution" | "serious";
}
export interface Table {
  headings: string[];
  rows: string[][];
  numeric: boolean[];
  total: number;
}
export interface Series {
  label: string;
  values: (number | null)[];
  band: (number | null)[][];
  style: "line" | "dashed" | "points";
  colour: number;
}
export interface Chart {
  title: string;
  remark: string;
  axis: string;
  log: boolean;
  x: number[];
  series: Series[];
}
export interface Failure {
  error: string;
}
export interface Result {
  table: Table;
  notes: Note[];
  charts: Chart[];
  formula: string;
  standIns: string[];
}
export interface Figure {
  title: string;
  values: [string, string][];
}
export interface Audit {
  errors: number;
  verdict: string;
  findings: Note[];
  report: string;
}
export interface Choices {
  sheets: string[];
  keys: { name: string; values: string[]; picked: string }[];
}
export interface Unread {
  unread: string;
  preview: Table | null;
}
export type Overview = Choices &
  (
    | Unread
    | {
        options: Options;
        read: { table: Table; notes: Note[]; facts: [string, string][] };
        life:
          | (Failure & { charts: Chart[] })
          | (Result & { figures: Figure[]; name: string; report: string });
        audit: Failure | Audit;
      }
  );
export interface Placement {
  formula: string;
  widths: number[];
  is_headed: boolean;
  figure_columns: number[];
  formats: { column: number; top: number; height: number; number_format: string }[];
}
export interface Download {
  name: string;
  content: string;
}

/** For each task, what it is given and what it answers. */
export interface Tasks {
  cell: [{ name: string; values: (Cell[][] | Cell)[] }, { rows: Cell[][] | null }];
  overview: [{ source: Source; options: Options; prefix: string }, Overview];
  result: [{ call: Call; prefix: string }, Result];
  placement: [{ call: Call; prefix: string }, Placement];
  csv: [{ call: Call }, Download];
  report: [{ call: Call }, Download & { headlines: string[] }];
}

/** `share` is how much of the work is done, from 0 to 1, if that is known. */
export interface Status {
  text: string;
  share?: number;
}
export type ToWorker = { site: string; plan: Plan } | { id: number; request: object };
export type FromWorker =
  { status: Status } | { id: number; answer: string } | { ready: true } | { failure: string };

/** What the page can do in Excel's task pane. */
export interface Workbook {
  /** If a table is wanted, one cell stands for the block around it. */
  selection(isTable: boolean): Promise<Labelled>;
  /** Gives the address of the cell. */
  insert(placement: Placement): Promise<string>;
}
