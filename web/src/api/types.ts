// The control API's JSON, as far as the page reads it. The definitions are in internal/api.
import type { Json } from "../lib/json";

export type Kind = "caught" | "delivery" | "call";
export type Filter = { kind: string; q: string };
export type Header = { name: string; value: string };

export interface Row {
  id: number;
  kind: Kind;
  at: string;
  bin: string;
  method: string;
  target: string;
  size: number;
  status: number;
  platform?: string;
  account?: string;
  event?: string;
  resource_id?: string;
  state?: "pending" | "delivered" | "failed" | "cancelled";
  attempts?: number;
  signature?: "ok" | "bad" | "missing";
  fault?: string;
  hint?: string;
  pinned?: boolean;
}

export interface Rows {
  requests: Row[];
  total: number;
  next_cursor?: string;
}

export interface Request extends Row {
  proto: string;
  headers: Header[] | null;
  framing: "none" | "length" | "chunked";
  previous_id?: number;
  remote?: string;
  tls?: boolean;
  chunks?: string[];
  trailers?: Header[];
  incomplete?: boolean;
  reply?: Outcome;
  forward?: Outcome;
  not_emulated?: string;
  caused_by?: number;
  after_answer?: boolean;
  fired?: Call["events"];
}

export interface Outcome {
  url?: string;
  status: number;
  error: string;
  headers?: Header[];
  body: string;
  base64?: boolean;
  truncated?: boolean;
  notes?: string[];
  duration_ms: number;
}

export interface Imported {
  count: number;
  skipped: number;
  notes?: string[];
}

export interface View {
  format: "empty" | "json" | "form" | "multipart" | "xml" | "text" | "image" | "binary";
  media_type?: string;
  text: string;
  data?: string;
  fields?: FormField[];
  size: number;
  truncated?: boolean;
  notes?: string[];
}

export interface FormField {
  name: string;
  value: string;
  filename?: string;
  media_type?: string;
  size: number;
  binary?: boolean;
}

export interface Replay {
  to: string;
  method?: string;
  headers?: Header[];
  body?: string;
  resign?: boolean;
  secret?: string;
}

export interface Delivery {
  id: number;
  attempts: Attempt[];
  next_attempt_at?: string;
  upcoming?: string[];
  calls?: Call[];
  more_calls?: number;
}

export interface Call {
  id: number;
  summary: string;
  status: number;
  hint?: string;
  after_answer?: boolean;
  events?: { id: string; event: string; resource_id: string; delivery_ids?: number[] }[];
}

export interface Attempt extends Outcome {
  number: number;
  at: string;
  accepted: boolean;
  resent?: boolean;
  added_headers?: Header[];
  log?: Json;
}

export interface Message {
  type: "hello" | "added" | "updated" | "skipped" | "refresh" | "tick";
  rows?: Row[];
  count?: number;
  last_id: number;
  now: string;
  standing?: boolean;
}

export interface Clock {
  now: string;
  offset: string;
  attempts?: number;
  stopped?: boolean;
  left_behind?: string[];
  loops?: string[];
}

export interface Platform {
  name: string;
  title: string;
  base_url: string;
  hosts: string[];
  sample_event: string;
  events: { name: string; record_kind?: string; summary: string }[];
  routes: string[];
  record_kinds: string[];
  policies: Policy[];
  settings: { name: string; summary: string }[];
}

export interface Policy {
  edition?: string;
  signature_header?: string;
  success: string;
  timeout: string;
  attempts: number;
  batch: number;
}

export interface Account {
  id: string;
  default?: boolean;
  settings?: Record<string, string>;
  credentials?: { label: string; value: string }[];
  example: string;
}

export interface Subscription {
  id: number;
  url: string;
  events: string[];
  edition?: string;
  secret?: string;
  disabled: boolean;
}

export interface Records {
  records: { id: string; data: Json }[];
  total: number;
  next_cursor?: string;
}

export interface Scenario {
  name: string;
  summary: string;
  steps: string[];
  source: string;
}

export interface Loaded {
  records?: { kind: string; id: string; invented?: boolean }[];
  differences?: Difference[];
}

export interface Difference {
  path: string;
  kind: "extra" | "absent" | "type" | "value";
  file?: string;
  model?: string;
}

export interface Stub {
  id: number;
  platform: string;
  account?: string;
  route: string;
  replies: BinReply[];
  hits?: number;
}

export interface Fired extends Loaded {
  events: { event: string; resource_id: string }[];
  delivery_ids: number[] | null;
  note?: string;
}

export interface Bin {
  name: string;
  replies?: BinReply[];
  forward?: string;
  keep_host?: boolean;
  requests?: number;
}

export interface BinReply {
  status?: number;
  headers?: Header[];
  body: string;
  base64?: boolean;
  delay?: string;
  times?: number;
}

export interface Fault {
  id: number;
  platform: string;
  account?: string;
  type: string;
  event?: string;
  route?: string;
  status?: number;
  delay?: string;
  next?: number;
  probability?: number;
  hits?: number;
}

export interface FaultType {
  name: string;
  affects: "deliveries" | "api";
  option?: "delay" | "status";
  summary: string;
}

export interface Probe {
  name: string;
  title: string;
  verdict: "pass" | "fail" | "not_observable";
  sent: string;
  got: string;
  why: string;
  fix: string;
  url: string;
  notes?: string[];
  warning?: string;
  changes?: string[];
  repeat: string;
  request_ids: number[];
}

export interface Report {
  platform: string;
  url: string;
  passed: boolean;
  summary: string;
  outside_hosts?: { host: string; catchable?: boolean }[];
  receivers: Receiver[];
  advice?: string[];
  failed_calls?: { route: string; status: number; count: number; hint?: string; request_id: number }[];
  probes: Probe[];
}

export interface Receiver {
  url: string;
  acts_on: string[];
  subject: string;
  lag_ms: number;
  witnesses: string[];
  outcome_seen: boolean;
  diagnosis?: string;
}
