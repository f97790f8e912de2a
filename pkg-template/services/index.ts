// What the self-hosted code of src/wasm/web asks of the host. Only plain data crosses, and the engine has capped its size.

import { DECODING_SERVICES } from "./decoding.ts";
import { intlServices } from "./intl.ts";
import { randomServices } from "./random.ts";
import { URL_SERVICES } from "./url.ts";

export type Services = Record<string, (...plainData: never[]) => unknown>;

/** There is a seed if a run must be repeatable. */
export function createServices(isDeterministic: boolean, seed: number | undefined): Services {
  return { ...DECODING_SERVICES, ...URL_SERVICES, ...intlServices(isDeterministic), ...randomServices(seed) };
}
