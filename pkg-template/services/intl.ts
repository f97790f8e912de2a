// The host's Intl. A deterministic sandbox has en-US and UTC in place of the host's own defaults.

import { requireSafeToSplit } from "./date-parts.ts";
import type { Services } from "./index.ts";

type Kind = "Collator" | "DateTimeFormat" | "ListFormat" | "NumberFormat" | "PluralRules" | "RelativeTimeFormat";
type Locales = string[] | undefined;
type Options = [string, unknown][] | undefined;
type Formatter = Record<string, (first: unknown, second: unknown) => unknown>;

const OPTION_NAMES = `calendar caseFirst collation compactDisplay currency currencyDisplay currencySign dateStyle day
dayPeriod era formatMatcher fractionalSecondDigits hour hour12 hourCycle ignorePunctuation localeMatcher
maximumFractionDigits maximumSignificantDigits minimumFractionDigits minimumIntegerDigits minimumSignificantDigits
minute month notation numberingSystem numeric roundingIncrement roundingMode roundingPriority second sensitivity
signDisplay style timeStyle timeZone timeZoneName trailingZeroDisplay type unit unitDisplay usage useGrouping weekday
year`.split(/\s/);

/** Locales that leave the order of ASCII text as it is in Unicode's root collation. */
const ROOT_COLLATION = /^(de|en|es|fr|it|nl|pt)(-[A-Z\d]+)?$/;

const MAX_SETTINGS_LENGTH = 4096;
/** Formatting a list or a long number takes more than linear time. */
const MAX_LIST_ITEMS = 1000;
const MAX_LIST_LENGTH = 100_000;
const MAX_DIGITS = 10_000;
const MAX_SPLIT_DIGITS = 1000;
/** "1e-999999999" has that many digits. */
const LONG_EXPONENT = /^[^x]*e[+-]?0*[1-9]\d{4}/i;
const KEPT_FORMATTERS = 32;

function settingsKey(...settings: unknown[]): string {
  const key = JSON.stringify(settings);
  if (key.length > MAX_SETTINGS_LENGTH) throw new RangeError("The locales and options are too long");
  return key;
}

function isTooLong(kind: Kind, operand: unknown, digits: number): boolean {
  if (Array.isArray(operand)) return operand.length > MAX_LIST_ITEMS || operand.join("").length > MAX_LIST_LENGTH;
  if (typeof operand === "bigint") return operand.toString(16).length * Math.log10(16) > digits;
  if (kind !== "NumberFormat" || typeof operand !== "string") return false;
  return operand.length > digits || LONG_EXPONENT.test(operand);
}

export function intlServices(isDeterministic: boolean): Services {
  const formatters = new Map<string, Formatter>();

  function settle(locales: Locales, options?: Options): [Locales, Record<string, unknown>] {
    settingsKey(locales, options);
    const given = Object.fromEntries(options ?? []);
    return isDeterministic ? [[...(locales ?? []), "en-US"], { timeZone: "UTC", ...given }] : [locales, given];
  }

  return {
    optionNames: () => OPTION_NAMES,
    hasRootCollation: () => ROOT_COLLATION.test(new Intl.Collator(...settle(undefined)).resolvedOptions().locale),
    intl(kind: Kind, locales: Locales, options: Options, method?: string, first?: unknown, second?: unknown) {
      const isSplit = method?.endsWith("ToParts");
      const digits = isSplit ? MAX_SPLIT_DIGITS : MAX_DIGITS;
      if (isTooLong(kind, first, digits) || isTooLong(kind, second, digits))
        throw new RangeError("The value is too long to format");
      const key = locales || options ? settingsKey(kind, locales, options) : kind;
      let formatter = formatters.get(key);
      if (!formatter) {
        formatter = Reflect.construct(Intl[kind], settle(locales, options)) as Formatter;
        if (formatters.size === KEPT_FORMATTERS) formatters.clear();
        formatters.set(key, formatter);
      }
      if (isSplit && formatter instanceof Intl.DateTimeFormat) requireSafeToSplit(formatter);
      return method && formatter[method]!(first, second);
    },
    formatDate: (method: "toLocaleString", time: number, locales: Locales, options: Options) =>
      new Date(time)[method](...settle(locales, options)),
    changeCase: (method: "toLocaleLowerCase", text: string, locales: Locales) => text[method](settle(locales)[0]),
    supportedLocales: (kind: "Collator", locales: Locales) => (
      settle(locales),
      Intl[kind].supportedLocalesOf(locales ?? [])
    ),
    canonicalLocales: (locales: Locales) => (settle(locales), Intl.getCanonicalLocales(locales)),
  };
}
