// The module events of a run, and what they add up to.

import type { ModuleRecordView } from "cloche";
import type { ModuleEvent } from "cloche/debug";

/** Enough for some two thousand modules. Past it the records are still read, but there is no looking back at them. */
const MAX_EVENTS = 20_000;

export interface ModuleState {
  url: string;
  /** Null while the text is on its way, for JSON, and for a text that never came or was not parsed. */
  record: ModuleRecordView | null;
  fetch?: { start: number; end?: number; failed?: boolean };
}

export class ModuleLog {
  events: ModuleEvent[] = [];
  /** The records as last read from the engine, for when the events have been cut short. */
  records: ModuleRecordView[] = [];

  add(event: ModuleEvent): void {
    if (this.events.length < MAX_EVENTS) this.events.push(event);
  }

  clear(): void {
    this.events = [];
    this.records = [];
  }

  /** The modules in order of first mention: as they are now, or as they were after `count` events. */
  states(count?: number): ModuleState[] {
    const states = new Map<string, ModuleState>();
    const note = (url: string, record: ModuleRecordView | null): ModuleState => {
      const state = states.get(url) ?? { url, record };
      states.set(url, state);
      state.record = record ?? state.record;
      return state;
    };
    for (const { type, url, record, time } of this.events.slice(0, count)) {
      const state = note(url, record);
      if (type === "requested") state.fetch = { start: time };
      if (type === "loaded" || type === "load-failed") {
        state.fetch = { start: state.fetch?.start ?? time, end: time, failed: type === "load-failed" };
      }
    }
    if (count === undefined) for (const record of this.records) note(record.url, record);
    return [...states.values()];
  }
}

export function statusOf({
  record,
  fetch,
}: ModuleState): ModuleRecordView["status"] | "fetching" | "fetched" | "failed" {
  if (record) return record.status;
  if (fetch?.end === undefined) return "fetching";
  return fetch.failed ? "failed" : "fetched";
}
