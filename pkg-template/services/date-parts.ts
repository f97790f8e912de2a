// Which dates may be split into parts.
//
// V8 aborts the process when it splits a pattern with a field that it does not expect, and the data of a few locales has
// one: Burmese with an Islamic calendar, for instance. A pattern cannot be seen from here, so only widely used ones pass.

const GREGORIAN_LANGUAGES =
  `af am ar bg bn ca cs da de el en es et fa fi fil fr gu he hi hr hu id it ja kn ko lt lv ml mr
ms nb nl no pl pt ro ru sk sl sr sv sw ta th tr uk ur vi zh`.split(/\s/);
const OWN_CALENDARS: Record<string, string> = {
  buddhist: "th",
  hebrew: "he",
  "islamic-umalqura": "ar",
  japanese: "ja",
  persian: "fa",
};

export function requireSafeToSplit(format: Intl.DateTimeFormat): void {
  const { locale, calendar, weekday, dateStyle } = format.resolvedOptions();
  const language = locale.split("-", 1)[0]!;
  const isCommon =
    calendar === "gregory" ? GREGORIAN_LANGUAGES.includes(language) : OWN_CALENDARS[calendar] === language;
  // Swiss German has such a field where a weekday meets an era, which a range can bring in unasked.
  const isSwissWeekday = locale.startsWith("de-CH") && (weekday !== undefined || dateStyle === "full");
  if (isCommon && !isSwissWeekday) return;
  throw new RangeError(
    `This date in ${locale}, with the ${calendar} calendar, can be formatted, but not split into parts`,
  );
}
