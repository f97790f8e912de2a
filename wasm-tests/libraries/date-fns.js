import * as dates from "date-fns";

// Every date is in local time, so the results hold in any time zone.
export function run() {
  const start = new Date(2024, 0, 31, 9, 30);
  const end = dates.add(start, { years: 1, months: 1, days: 3, hours: 5 });
  return {
    functions: Object.keys(dates).length,
    months: dates
      .eachMonthOfInterval({ start, end })
      .map((month) => dates.format(dates.lastDayOfMonth(month), "EEEE do MMMM yyyy")),
    duration: dates.formatDuration(dates.intervalToDuration({ start, end })),
    distance: dates.formatDistance(start, end, { addSuffix: true }),
    workingDays: dates.differenceInBusinessDays(end, start),
    week: dates.getISOWeek(new Date(2021, 0, 3)),
    parsed: dates.format(dates.parse("29/02/2024 7:05 PM", "dd/MM/yyyy h:mm a", start), "yyyy-MM-dd'T'HH:mm"),
    instant: dates.parseISO("2024-W09-4T12:00:00+02:00").toISOString(),
    invalid: dates.isValid(dates.parseISO("2023-02-29")),
  };
}
