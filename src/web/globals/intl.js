// Intl and the methods that depend on a locale. Arguments are made primitive here, and the host does the rest.

/** @param {Value} locales */
function localeList(locales) {
  if (locales === undefined) return locales;
  if (typeof locales === "string") return [locales];
  const object = toObject(locales);
  const length = lengthOfArrayLike(object);
  if (length > 100) throw new RangeError("Too many locales: 100 may be given");
  /** @type {string[]} */
  const list = [];
  for (let index = 0; index < length; index++) {
    if (!(index in object)) continue;
    const locale = object[index];
    addToList(
      list,
      typeof locale === "string" || isObject(locale) ? toText(locale) : throwTypeError("{} is not a locale", locale),
    );
  }
  return list;
}

/** Names and values, in pairs. Libraries pass objects that hold much else. @param {Value} options */
function optionList(options) {
  if (options === undefined) return options;
  options = toObject(options);
  const names = webGlobal("optionNames");
  /** @type {Value[]} */
  const list = [];
  for (let index = 0; index < names.length; index++) {
    const value = options[names[index]];
    if (value === undefined) continue;
    const isPlain = value === null || typeof value === "boolean" || (typeof value === "number" && value - value === 0);
    addToList(list, [names[index], isPlain ? value : toText(value)]);
  }
  return list;
}

function makeRootCollation() {
  return askHost("hasRootCollation");
}

function makeOptionNames() {
  /** @type {Value[]} */
  const names = askHost("optionNames");
  for (let index = 0; index < names.length; index++) names[index] = toPropertyKey(names[index]);
  return names;
}

/** Takes over from a built-in method that has checked its receiver. @param {string} method @param {Value} subject @param {Value[]} rest */
function localize(method, subject, ...rest) {
  if (method === "compare") {
    return askHost("intl", "Collator", localeList(rest[1]), optionList(rest[2]), method, subject, toText(rest[0]));
  }
  if (method === "format")
    return askHost("intl", "NumberFormat", localeList(rest[0]), optionList(rest[1]), method, subject);
  if (typeof subject === "string") return askHost("changeCase", method, subject, localeList(rest[0]));
  return askHost("formatDate", method, subject, localeList(rest[0]), optionList(rest[1]));
}

/**
 * Each of `methods` lists how its arguments are made primitive. The method named `bound` works without its object.
 * @param {string} name @param {Record<string, Callback[]>} methods @param {string} bound
 */
function intlService(name, methods, bound) {
  /** @type {(service: Value, method: string, first?: Value, second?: Value) => Value} */
  let ask;
  class Service {
    #locales;
    #options;
    /** @type {Callback | undefined} */
    #bound;
    static {
      ask = (service, method, first, second) => {
        const conversions = methods[method];
        first = conversions.length > 0 ? callFunction(conversions[0], undefined, first) : undefined;
        second = conversions.length > 1 ? callFunction(conversions[1], undefined, second) : undefined;
        return askHost("intl", name, service.#locales, service.#options, method, first, second);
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
      this.#locales = localeList(locales);
      this.#options = optionList(options);
      askHost("intl", name, this.#locales, this.#options);
      expose(this, "Intl");
    }
    /** @param {Value} locales */
    static supportedLocalesOf(locales) {
      return askHost("supportedLocales", name, localeList(locales));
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
  const getCanonicalLocales = (/** @type {Value} */ locales) => askHost("canonicalLocales", localeList(locales));
  defineHidden(intl, "getCanonicalLocales", publish("getCanonicalLocales", getCanonicalLocales));
  return intl;
}
