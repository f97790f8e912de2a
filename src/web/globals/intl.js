// The classes of Intl. Arguments are made primitive here, and the host does the rest.

/**
 * Each of `methods` lists how its arguments are made primitive. The method named `bound` works without its object.
 * @param {string} name @param {Record<string, Callback[]>} methods @param {string} bound
 */
function intlService(name, methods, bound) {
  /** @type {(service: Value, method: string, first?: Value, second?: Value) => Value} */
  let ask;
  class Service {
    #settings;
    /** @type {Callback | undefined} */
    #bound;
    static {
      ask = (service, method, first, second) => {
        const conversions = methods[method];
        first = conversions.length > 0 ? callFunction(conversions[0], undefined, first) : undefined;
        second = conversions.length > 1 ? callFunction(conversions[1], undefined, second) : undefined;
        return callIntl(service.#settings, method, first, second);
      };
      const names = ownKeys(methods);
      for (let index = 0; index < names.length; index++) {
        const method = toText(names[index]);
        /** @type {ThisType<Service> & Record<string, Callback>} */
        const forms = {
          call(first, second) {
            return ask(this, method, first, second);
          },
          bind() {
            return (this.#bound ??= (first, second) => ask(this, method, first, second));
          },
        };
        if (method === bound) defineAccessor(this.prototype, method, forms.bind, undefined);
        else defineHidden(this.prototype, method, forms.call);
      }
    }
    constructor(/** @type {Value} */ locales = undefined, /** @type {Value} */ options = undefined) {
      this.#settings = intlSettings(name, locales, options);
      expose(this, "Intl");
    }
    /** @param {Value} locales */
    static supportedLocalesOf(locales) {
      return supportedLocales(name, locales);
    }
  }
  publish(`Intl.${name}`, Service);
  // The three oldest services can be called without `new`.
  return renameClass(name, Service, bound !== "");
}

function makeIntl() {
  /** @type {Record<string, Callback>} */
  const { text, number, amount, time, instant, list } = {
    text: (value) => toText(value),
    number: (value) => +value,
    amount: (value) => (typeof value === "string" ? value : -(-value)),
    time: (value) => (value === undefined ? epochTime() : +value),
    instant: (value) => (value === undefined ? throwTypeError("A range needs two dates") : +value),
    list: (value) =>
      value === undefined
        ? []
        : listOf(value, (item) => (typeof item === "string" ? item : throwTypeError("{} is not a string", item))),
  };
  const intl = publish("Intl", {});
  /** @param {string} name @param {Record<string, Callback[]>} methods */
  const add = (name, methods, bound = "") =>
    defineHidden(intl, name, intlService(name, { ...methods, resolvedOptions: [] }, bound));
  /** @param {Callback} one @param {Callback} end */
  const formats = (one, end) => ({
    format: [one],
    formatToParts: [one],
    formatRange: [end, end],
    formatRangeToParts: [end, end],
  });
  add("Collator", { compare: [text, text] }, "compare");
  add("DateTimeFormat", formats(time, instant), "format");
  add("ListFormat", { format: [list], formatToParts: [list] });
  add("NumberFormat", formats(amount, amount), "format");
  add("PluralRules", { select: [number], selectRange: [number, number] });
  add("RelativeTimeFormat", { format: [number, text], formatToParts: [number, text] });
  const getCanonicalLocales = (/** @type {Value} */ locales) => canonicalLocales(locales);
  defineHidden(intl, "getCanonicalLocales", publish("getCanonicalLocales", getCanonicalLocales));
  return intl;
}
