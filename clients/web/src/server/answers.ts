// The JSON that the server gives.
import type { Value } from "./values";

export interface Session {
  /** Empty if the server has no users. */
  user: string;
  role: "read" | "write" | "admin";
}

export type Position = [x: number, y: number];

/** GeoJSON's, except for a single point. */
export type Geometry =
  | { type: "MultiPoint" | "LineString"; coordinates: Position[] }
  | { type: "MultiLineString" | "Polygon"; coordinates: Position[][] }
  | { type: "MultiPolygon"; coordinates: Position[][][] };

export interface QueryAnswer {
  /** If `isPlan`, a single `Plan`. */
  results: Value[];
  notices: string[];
  /** With `withGeometry`, for the results that have one. */
  geometries?: [result: number, geometry: Geometry][];
  isPlan: boolean;
  isCutOff: boolean;
  writes: boolean;
  millis: number;
}

export interface Plan {
  partitions: string;
  costs: Record<string, number>;
  plan: Operator[];
  nodes?: number;
  networkBytes?: number;
}

export interface Operator {
  operator: string;
  detail: string;
  estimatedRows?: number;
  rows?: number;
  bytesRead?: number;
  millis?: number;
  children?: Operator[];
}

export interface Help {
  forms: string[];
  /** With code between backticks. */
  meaning: string;
  example: string;
}

export interface Completions {
  begun: string;
  candidates: { word: string; help: Help[] }[];
}

export interface Status {
  edges: number;
  objects: number;
  locations: number;
  bytes: number;
  firstTime: string | null;
  lastTime: string | null;
  horizon: string | null;
  space?: "earth" | "plane";
  region: string;
  tru: string;
  compression: string;
  healthy?: boolean;
  coordinator?: number | null;
  move?: { reason: string } | null;
  nodes?: ClusterNode[];
}

export interface ClusterNode {
  node: number;
  address: string;
  state: string;
  bytes: number;
  ktEdges: number;
  stEdges: number;
}

export interface RunningQuery {
  id: number;
  user: string;
  peer: string;
  seconds: number;
  query: string;
}

/** In bytes of UTF-8. */
export interface Span {
  begin: number;
  end: number;
}
