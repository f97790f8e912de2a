// Gauges of the time and memory that a run has used, each with a menu for its limit.

import { element } from "../dom.ts";
import { DEFAULT_LIMITS, MEBIBYTE, type ProjectLimits } from "../project.ts";
import type { Session } from "../session/session.ts";
import { type MountPanel, note, watch } from "./panel.ts";

interface Gauge {
  label: string;
  key: keyof ProjectLimits;
  choices: (number | null)[];
  format(amount: number): string;
}

const rounded = (amount: number): string => amount.toLocaleString("en", { maximumFractionDigits: 1 });

const GAUGES: Gauge[] = [
  {
    label: "Time",
    key: "cpuMs",
    choices: [100, 1000, 5000, 30_000, null],
    format: (time) => (time < 1000 ? `${Math.round(time)} ms` : `${rounded(time / 1000)} s`),
  },
  {
    label: "Memory",
    key: "memoryBytes",
    choices: [16, 64, 256, 1024].map((size) => size * MEBIBYTE),
    format: (bytes) => `${rounded(bytes / MEBIBYTE)} MiB`,
  },
];

function drawGauge(session: Session, { label, key, choices, format }: Gauge): { row: HTMLElement; update(): void } {
  const limits = (): ProjectLimits => session.project.limits ?? DEFAULT_LIMITS;
  const fill = element("span");
  const meter = element("div", { className: "meter", role: "meter", ariaLabel: `${label} used` }, fill);
  const used = element("span", { className: "used" });
  const menu = element("select", { ariaLabel: `${label} limit` });
  menu.onchange = () => session.edit({ limits: { ...limits(), [key]: JSON.parse(menu.value) } });

  function update(): void {
    const limit = limits()[key];
    if (menu.value !== String(limit)) {
      const offered = [...new Set([...choices, limit])].sort(
        (first, second) => (first ?? Infinity) - (second ?? Infinity),
      );
      menu.replaceChildren(
        ...offered.map((amount) => new Option(amount === null ? "no limit" : format(amount), String(amount))),
      );
      menu.value = String(limit);
    }
    const percentage = Math.min(100, (100 * session.usage[key]) / (limit ?? Infinity));
    fill.style.width = `${percentage}%`;
    meter.classList.toggle("full", percentage >= 90);
    meter.ariaValueNow = String(Math.round(percentage));
    meter.ariaValueText = format(session.usage[key]);
    used.textContent = `${meter.ariaValueText} of`;
  }
  return { row: element("div", { className: "gauge" }, element("span", {}, label), used, menu, meter), update };
}

export const mountLimits: MountPanel = (container, session) => {
  const gauges = GAUGES.map((gauge) => drawGauge(session, gauge));
  watch(container, session, "Limits", ["view", "tick", "edit"], (body) => {
    if (!body.hasChildNodes()) {
      body.append(
        ...gauges.map(({ row }) => row),
        note("A new limit holds from the next run. Waiting and pausing are free."),
      );
    }
    for (const { update } of gauges) update();
  });
};
